import type { Group } from './group.js';
import type { Stop } from './merge-tree.js';
import { DELEGATE_PREFIX } from './strategy.js';

/** The arrival rate is that of this many of the latest. */
const ARRIVALS_KEPT = 8;
/** Fewer say nothing about whether more will come. */
const MIN_ARRIVALS = 4;
/** How many future arrivals the planner reckons with. */
const EXPECTED = 3;

/** When viewers have started a title, and so when more are likely to. */
export class Arrivals {
  private readonly timesMs: number[] = [];

  note(nowMs: number): void {
    if (this.timesMs.push(nowMs) > ARRIVALS_KEPT) this.timesMs.shift();
  }

  /**
   * The next few arrivals as stops, last first. Without them, the hindmost group would always be
   * sent forward, even where a nearer partner is about to come.
   */
  expected(nowMs: number): Stop[] {
    if (this.timesMs.length < MIN_ARRIVALS) return [];
    const intervalMs = (nowMs - this.timesMs[0]!) / (this.timesMs.length - 1);
    return Array.from({ length: EXPECTED }, (_, index) => {
      const readyMs = (EXPECTED - index) * intervalMs;
      return {
        phaseMs: -(nowMs + readyMs),
        size: 1,
        readyMs,
        lowestMs: -Infinity,
        highestMs: Infinity,
        renditions: 1,
      };
    });
  }
}

/** Describes groups to the planner. A viewer whose rendition is unknown is taken to play the first. */
export function stopsOf(line: readonly Group[], nowMs: number): Stop[] {
  const bits = new Map<string, number>();
  const bitOf = (rendition: string): number => {
    if (!bits.has(rendition)) bits.set(rendition, 1 << (bits.size % 31));
    return bits.get(rendition)!;
  };

  return line.map(({ members, targetMs, readyMs, lowestMs, highestMs, advisedUntilMs }) => {
    let renditions = 0;
    for (const { sid, rendition } of members) {
      // An edge's group has a cache of its own, so no fetch here is saved by joining it to another.
      if (!sid.startsWith(DELEGATE_PREFIX))
        renditions |= rendition === undefined ? 1 : bitOf(rendition);
    }
    const stop = {
      phaseMs: targetMs,
      size: members.size,
      readyMs,
      lowestMs,
      highestMs,
      renditions,
    };
    return nowMs < advisedUntilMs ? { ...stop, lowestMs: targetMs, highestMs: targetMs } : stop;
  });
}
