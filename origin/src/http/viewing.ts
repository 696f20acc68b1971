import type { IncomingMessage } from 'node:http';
import { decodeReport, decodeSid, type Hint } from '../../../sdk/src/protocol/index.js';
import { now } from '../clock.js';
import { COUNTED_HEADER } from '../edge/audience/counts.js';
import type { Placement, Title } from '../library/library.js';
import { playedMsOf, watchedRendition } from '../library/played.js';
import type { OriginContext } from './context.js';

/** Counts the viewer that `cmcd` names. Returns false if the media served must count for it. */
export function countViewer(
  { tagger }: OriginContext,
  { title }: Placement,
  cmcd: string,
  request?: IncomingMessage,
): boolean {
  if (request?.headers[COUNTED_HEADER]) return true;
  const sid = decodeSid(cmcd);
  if (sid) tagger.countViewer(title.id, sid, now());
  return sid !== undefined;
}

/** Counts media served to a player with no id. */
export function countMedia(
  context: OriginContext,
  placement: Placement,
  shareOfFile: number,
  request?: IncomingMessage,
): void {
  if (request?.headers[COUNTED_HEADER]) return;
  countPlayed(context, placement.title, playedMsOf(placement, shareOfFile));
}

/**
 * A viewer with an id counts once a window, so this counts one for a window's worth of playing
 * time, or for the whole title if that is shorter.
 */
export function countPlayed(
  { tagger, settings }: OriginContext,
  title: Title,
  playedMs: number,
): void {
  // No request stands for less than its segment, however short the window.
  const periodMs = Math.max(settings.windowMs, title.segmentMs ?? 0);
  tagger.countViewings(
    title.id,
    playedMs / Math.min(title.durationMs || Infinity, periodMs),
    now(),
  );
}

/** Answers the report in `cmcd`, if it holds one. */
export function pace(
  { pacer }: OriginContext,
  placement: Placement,
  cmcd: string,
): Hint | undefined {
  const report = decodeReport(cmcd);
  return report && pacer.report(placement.title, report, now(), watchedRendition(placement));
}
