import { NUDGE } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../math.js';

import { lastingMs, type Move, type Stop, type Terms } from './merge-tree.js';

/**
 * Moves that pay although nobody meets: a gap that the cache bridges takes less room with every
 * step that narrows it. For the stops that have no part in `planned`.
 */
export function planApproaches(
  line: readonly Stop[],
  planned: readonly Move[],
  terms: Terms,
): Move[] {
  const busy = new Set(planned.flatMap(({ indexes }) => indexes));
  return line.flatMap((stop, index) => {
    if (busy.has(index) || stop.readyMs > 0) return [];
    const [behind, ahead] = [line[index - 1], line[index + 1]];
    const back = approach(stop, behind, ahead, terms);
    const forward = approach(stop, ahead, behind, terms);
    const { valueMs, targetMs } = back.valueMs > forward.valueMs ? back : forward;
    return valueMs > 0 ? [{ indexes: [index], targetMs }] : [];
  });
}

function approach(
  stop: Stop,
  toward: Stop | undefined,
  from: Stop | undefined,
  terms: Terms,
): { valueMs: number; targetMs: number } {
  if (!toward || !(toward.renditions & stop.renditions))
    return { valueMs: 0, targetMs: stop.phaseMs };
  const { bridgedMs, endPhaseMs, leavingPerMs, nudgePrice } = terms;
  const gapMs = Math.abs(toward.phaseMs - stop.phaseMs);
  const leftMs = endPhaseMs - Math.max(stop.phaseMs, toward.phaseMs);
  const pricePerMs = (nudgePrice * stop.size) / NUDGE;
  // A step stops paying when the room that it frees would no longer be used for long enough.
  const stepMs = Math.max(0, Math.min(gapMs, (leftMs - pricePerMs * bridgedMs) * NUDGE));
  const wishMs = stop.phaseMs + Math.sign(toward.phaseMs - stop.phaseMs) * stepMs;
  const targetMs = clamp(wishMs, stop.lowestMs, stop.highestMs);
  const movedMs = Math.abs(targetMs - stop.phaseMs);

  const unbridgedMs = Math.max(0, gapMs - bridgedMs);
  const slackMs = from ? Math.max(0, bridgedMs - Math.abs(from.phaseMs - stop.phaseMs)) : 0;
  const freedMs = movedMs - unbridgedMs - Math.min(movedMs, slackMs);
  const usedMs = lastingMs((unbridgedMs + movedMs) / 2 / NUDGE, leftMs, 2 * leavingPerMs);
  return { valueMs: (freedMs / bridgedMs) * usedMs - pricePerMs * movedMs, targetMs };
}
