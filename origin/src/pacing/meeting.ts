import { NUDGE } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../math.js';
import type { Group } from './group.js';

/** The playing time of one stream that a second of one viewer off normal speed has to save. */
const NUDGE_PRICE = 0.5;

/** A plan for two neighboring groups to become one. */
export interface Meeting {
  behind: Group;
  ahead: Group;
  targetMs: number;
  /** Viewer time off normal speed. */
  costMs: number;
}

export interface MeetingTerms {
  nowMs: number;
  durationMs: number | undefined;
  syncWindowMs: number;
}

/** Where two groups should meet, or undefined if they cannot or it would not pay. */
export function proposeMeeting(
  behind: Group,
  ahead: Group,
  { nowMs, durationMs, syncWindowMs }: MeetingTerms,
): Meeting | undefined {
  const lowestMs = Math.max(behind.targetMs, ahead.lowestMs);
  const highestMs = Math.min(ahead.targetMs, behind.highestMs);
  if (lowestMs > highestMs) return undefined;

  // Moving only the smaller group costs least. For equals any point costs the same, and halfway
  // is soonest.
  const halfwayMs = (behind.targetMs + ahead.targetMs) / 2;
  const lead = ahead.members.size - behind.members.size;
  const cheapestMs = lead === 0 ? halfwayMs : (lead > 0 ? ahead : behind).targetMs;

  const near = ahead.targetMs - behind.targetMs <= syncWindowMs;
  let best: Meeting | undefined;
  let bestValueMs = 0;
  for (const wishMs of [cheapestMs, halfwayMs]) {
    const targetMs = clamp(wishMs, lowestMs, highestMs);
    const gainingMs = (targetMs - behind.targetMs) / NUDGE;
    const losingMs = (ahead.targetMs - targetMs) / NUDGE;
    const costMs = gainingMs * behind.members.size + losingMs * ahead.members.size;
    const togetherMs = (durationMs ?? 0) - (nowMs + targetMs) - Math.max(gainingMs, losingMs);
    const meeting = { behind, ahead, targetMs, costMs };
    if (near) {
      // Being together is worth it in itself. Hurry only if the title would otherwise end first.
      if (togetherMs > 0 || durationMs === undefined) return meeting;
      best = meeting;
    } else if (togetherMs > 0) {
      const valueMs = togetherMs * sharedStreams(behind, ahead) - costMs * NUDGE_PRICE;
      if (valueMs > bestValueMs) [best, bestValueMs] = [meeting, valueMs];
    }
  }
  return best;
}

/** Groups save a fetch only for a rendition that both play. An unknown one may be any. */
function sharedStreams(a: Group, b: Group): number {
  const ours = a.renditions();
  const theirs = b.renditions();
  const shared = [...ours].filter((rendition) => theirs.has(rendition)).length;
  return shared || Number(ours.has(undefined) || theirs.has(undefined));
}
