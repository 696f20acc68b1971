import type { Report } from '../../../sdk/src/protocol/index.js';

/** Long enough to hold one undelayed report, short enough that clock drift stays under 5 ms. */
const REPORTS_PER_BUCKET = 8;
/** Past this a round trip says more about a queue than about the link. */
const MAX_RTT_MS = 2000;

/**
 * Works out when a report was sent, on our clock.
 *
 * Delay only ever makes a report late, so the least difference seen between our clock and the
 * viewer's is the one with the least queueing in it. Two buckets make that a sliding minimum.
 */
export class ViewerClock {
  private leastMs = Infinity;
  private leastBeforeMs = Infinity;
  private count = 0;

  sentAt(report: Report, nowMs: number): number {
    const oneWayMs = Math.min(report.rttMs ?? 0, MAX_RTT_MS) / 2;
    if (report.clockMs === undefined) return nowMs - oneWayMs;

    if (++this.count % REPORTS_PER_BUCKET === 0) {
      this.leastBeforeMs = this.leastMs;
      this.leastMs = Infinity;
    }
    const differenceMs = nowMs - report.clockMs;
    // So late a report means that the viewer's clock stood still, as it does in system sleep.
    if (differenceMs - Math.min(this.leastMs, this.leastBeforeMs) > MAX_RTT_MS) {
      this.leastMs = this.leastBeforeMs = Infinity;
    }
    this.leastMs = Math.min(this.leastMs, differenceMs);
    return report.clockMs + Math.min(this.leastMs, this.leastBeforeMs) - oneWayMs;
  }
}
