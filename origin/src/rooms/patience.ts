import { Allowance } from './allowance.js';

/** After holding the room up, a member is not waited for again this long, doubling each time. */
const FIRST_REST_MS = 10_000;
const LONGEST_REST_MS = 5 * 60_000;
/** Whoever plays on for this long after a rest starts afresh. */
const FORGIVEN_AFTER_MS = 5 * 60_000;
/** A member can come back under a new key, so the room as a whole has a budget too. */
export const WAITS_IN_HAND = 3;
export const WAITING_SHARE = 0.1;

/** How one member has held the room up. */
export class Standing {
  private restMs = 0;
  private restsUntilMs = -Infinity;
  private isGivenUp = false;

  deservesWait(nowMs: number): boolean {
    return !this.isGivenUp && nowMs >= this.restsUntilMs;
  }

  stalled(nowMs: number): void {
    if (nowMs > this.restsUntilMs + FORGIVEN_AFTER_MS) this.restMs = 0;
    this.restMs = Math.min(this.restMs * 2 || FIRST_REST_MS, LONGEST_REST_MS);
    this.restsUntilMs = nowMs + this.restMs;
  }

  timedOut(nowMs: number): void {
    this.stalled(nowMs);
    this.isGivenUp = true;
  }

  gotReady(): void {
    this.isGivenUp = false;
  }
}

/** How long a room will still wait, in milliseconds. */
export function waitingBudget(waitMs: number, nowMs: number): Allowance {
  return new Allowance({ burst: WAITS_IN_HAND * waitMs, perSecond: WAITING_SHARE * 1000 }, nowMs);
}
