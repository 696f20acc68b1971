import { NUDGE } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../math.js';
import type { Group } from './group.js';

/**
 * Where two groups within the sync window should meet, or undefined if they cannot. Being together
 * is worth it in itself, so all that is left to choose is who moves.
 */
export function meetingPlace(behind: Group, ahead: Group, endPhaseMs: number): number | undefined {
  const lowestMs = Math.max(behind.targetMs, ahead.lowestMs);
  const highestMs = Math.min(ahead.targetMs, behind.highestMs);
  if (lowestMs > highestMs) return undefined;

  // Moving only the smaller group costs least. Halfway is soonest, which suits equals, and any two
  // for whom the title would otherwise end first.
  const lead = ahead.members.size - behind.members.size;
  const hasTime = (ahead.targetMs - behind.targetMs) / NUDGE < endPhaseMs - ahead.targetMs;
  const wishMs =
    lead && hasTime ? (lead > 0 ? ahead : behind).targetMs : (behind.targetMs + ahead.targetMs) / 2;
  return clamp(wishMs, lowestMs, highestMs);
}
