import { decodeReport, decodeSid, type Hint } from '../../../sdk/src/protocol/index.js';
import { now } from '../clock.js';
import type { Placement } from '../library/library.js';
import type { OriginContext } from './context.js';

/** Counts the viewer that `cmcd` names. Returns false if it names none. */
export function countViewer(
  { tagger }: OriginContext,
  { title }: Placement,
  cmcd: string,
): boolean {
  const sid = decodeSid(cmcd);
  if (sid) tagger.countViewer(title.id, sid, now());
  return sid !== undefined;
}

/**
 * Counts media served to a player with no id. A viewer with one counts once a window, so this
 * counts one for a window's worth of playing time, or for the whole title if that is shorter.
 */
export function countMedia(
  { tagger, settings }: OriginContext,
  { title, role, track, durationMs }: Placement,
  shareOfFile: number,
): void {
  const viewingMs = Math.min(title.durationMs || Infinity, settings.windowMs);
  let playedMs = 0;
  if (role === 'file') playedMs = (title.durationMs ?? viewingMs) * shareOfFile;
  // Separate audio and subtitles would count the same viewer again.
  if (role === 'segment' && (track ?? 'main') === 'main') {
    playedMs = durationMs ?? title.segmentMs ?? (title.durationMs ?? 0) * shareOfFile;
  }
  if (playedMs > 0) tagger.countViewings(title.id, Math.min(1, playedMs / viewingMs), now());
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

function watchedRendition({ role, track, rendition }: Placement): string | undefined {
  if (role === 'file') return rendition ?? role;
  return role === 'segment' && track === 'main' ? rendition : undefined;
}
