import { NUDGE } from '../../../sdk/src/protocol/index.js';
import type { PacedTitle } from './strategy.js';

/** A player with a full buffer still asks for a segment this often. */
const PRESUMED_GONE_MS = 60_000;
/** Newcomers can catch only the latest arrivals, so older ones need not be remembered. */
const MAX_PRESUMED = 64;

interface Presumed {
  phaseMs: number;
  goneAtMs: number;
}

export interface CatchUp {
  /** What one retimed step gains, and how many there can be. */
  stepMs: number;
  maxSteps: number;
  maxShiftMs: number;
  syncWindowMs: number;
}

/**
 * The viewers of one title who have no SDK. They never report, so each is presumed to have played
 * from the moment it asked for the playlist. That is too rough to steer an SDK by, and some will
 * turn out to have one, so they are kept apart from the groups.
 */
export class UnmodifiedViewers {
  private presumed: Presumed[] = [];

  /** How many steps a newcomer should gain to join the nearest of us or of `groupPhasesMs`. */
  admit(title: PacedTitle, groupPhasesMs: number[], terms: CatchUp, nowMs: number): number {
    this.expire(nowMs);
    const gapMs = [...groupPhasesMs, ...this.presumed.map(({ phaseMs }) => phaseMs)]
      .map((phaseMs) => nowMs + phaseMs)
      .reduce(
        (least, positionMs) => (positionMs >= 0 ? Math.min(least, positionMs) : least),
        Infinity,
      );

    const wanted = Math.round(gapMs / terms.stepMs);
    const steps = isWorthIt(title, wanted, terms) ? wanted : 0;
    const shiftMs = steps * terms.stepMs;
    const goneAtMs = nowMs + shiftMs / NUDGE + PRESUMED_GONE_MS;
    this.presumed.push({ phaseMs: shiftMs - nowMs, goneAtMs });
    if (this.presumed.length > MAX_PRESUMED) this.presumed.shift();
    return steps;
  }

  /** Takes a request for a segment as a sign of life from the nearest viewer who has yet to play it. */
  sighted(title: PacedTitle, segmentStartMs: number, nowMs: number): void {
    const limitMs = segmentStartMs + (title.segmentMs ?? 0) - nowMs;
    let nearest: Presumed | undefined;
    for (const viewer of this.presumed) {
      if (viewer.phaseMs <= limitMs && viewer.phaseMs > (nearest?.phaseMs ?? -Infinity))
        nearest = viewer;
    }
    if (nearest) nearest.goneAtMs = Math.max(nearest.goneAtMs, nowMs + PRESUMED_GONE_MS);
  }

  /** Returns whether anyone is left. */
  expire(nowMs: number): boolean {
    this.presumed = this.presumed.filter(({ goneAtMs }) => goneAtMs > nowMs);
    return this.presumed.length > 0;
  }
}

/** A retimed run is a second copy for caches to hold, so what is shared after it must outlast it. */
function isWorthIt({ durationMs = 0 }: PacedTitle, steps: number, terms: CatchUp): boolean {
  const shiftMs = steps * terms.stepMs;
  if (steps > terms.maxSteps || shiftMs > terms.maxShiftMs) return false;
  const runMs = shiftMs / NUDGE + shiftMs;
  return durationMs - runMs > (shiftMs <= terms.syncWindowMs ? 0 : runMs);
}
