import type { Work } from '../slices.js';
import type { PacedTitle } from './strategy.js';
import type { Viewer } from './viewer.js';

/** The leaving rate is that of about the last hour. */
const MEMORY_MS = 3_600_000;
/** Viewing that is assumed to have gone unbroken, so that one early quit does not set the rate. */
const PRIOR_VIEWING_MS = 3_600_000;
/**
 * A pause or seek counts for this much of a quit. The viewer lands nearby, where it is cheap to
 * merge again or the cache bridges the gap. Found by simulating restless viewers.
 */
const BREAK_WEIGHT = 0.1;
const BUCKETS_PER_DOUBLING = 8;
const BUCKETS = 32 * BUCKETS_PER_DOUBLING;

/** What the planner expects of the cache and of viewers, learned across all titles. */
export class Outlook {
  /** The longest gap between viewers that the cache has room to bridge. */
  bridgedMs = Infinity;
  private leavings = 0;
  private viewedMs = 0;
  private surveyedAtMs: number | undefined;

  constructor(private readonly capacityBytes: number) {}

  /** The chance in each millisecond that a viewer leaves its group. */
  get leavingPerMs(): number {
    return this.leavings / (this.viewedMs + PRIOR_VIEWING_MS);
  }

  noteLeaving(how: 'quit' | 'break'): void {
    this.leavings += how === 'quit' ? 1 : BREAK_WEIGHT;
  }

  /**
   * A cache that evicts by next use holds what lies between close viewers, shortest gaps first,
   * until it is full. Each gap that it bridges saves one stream, however long it is.
   */
  *surveying(
    audiences: Iterable<{ title: PacedTitle; playing: ReadonlySet<Viewer> }>,
    nowMs: number,
  ): Work {
    const bytesByGap = new Float64Array(BUCKETS);
    let viewers = 0;
    for (const { title, playing } of audiences) {
      viewers += playing.size;
      if (playing.size < 2 || !title.durationMs) continue;
      yield;
      const phasesMs = new Float64Array(playing.size);
      let count = 0;
      for (const viewer of playing) phasesMs[count++] = viewer.phaseAt(nowMs);
      phasesMs.sort();
      for (let index = 1; index < count; index++) {
        const gapMs = phasesMs[index]! - phasesMs[index - 1]!;
        const bucket = Math.min(
          Math.floor(Math.log2(1 + gapMs) * BUCKETS_PER_DOUBLING),
          BUCKETS - 1,
        );
        bytesByGap[bucket]! += (gapMs / title.durationMs) * title.sizeBytes;
      }
    }
    let roomBytes = this.capacityBytes;
    const full = bytesByGap.findIndex((bytes) => (roomBytes -= bytes) < 0);
    this.bridgedMs = full < 0 ? Infinity : 2 ** ((full + 0.5) / BUCKETS_PER_DOUBLING);

    const elapsedMs = nowMs - (this.surveyedAtMs ?? nowMs);
    const kept = Math.exp(-elapsedMs / MEMORY_MS);
    this.surveyedAtMs = nowMs;
    this.leavings *= kept;
    this.viewedMs = this.viewedMs * kept + viewers * elapsedMs;
  }
}
