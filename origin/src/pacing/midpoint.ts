import { clamp } from '../math.js';
import {
  type Advice,
  type Delegate,
  type GroupOverview,
  overviewOf,
  type PacedTitle,
  type Strategy,
} from './strategy.js';
import type { Viewer } from './viewer.js';

/** A smaller quota leaves no room to move outside the normal band. */
const MIN_QUOTA_SEGMENTS = 4;
/** Stands in for the segment length of a title that has none, such as a progressive MP4. */
const USUAL_SEGMENT_MS = 4000;

class Window implements Delegate {
  readonly viewers = new Set<Viewer>();
  advice: Advice | undefined;

  /** `frontMs` is the phase of the viewer who opened it. It reaches back by the title's quota. */
  constructor(readonly frontMs: number) {}

  /** The longest-standing viewer stands for all. */
  place(nowMs: number): { phaseMs: number; follows: boolean } | undefined {
    const [first] = this.viewers;
    return first && { phaseMs: first.phaseAt(nowMs), follows: first.follows };
  }

  advise(advice: Advice | undefined, nowMs: number): void {
    // Once upstream has placed the group, its own middle must not pull it away again.
    const targetMs = this.advice && this.place(nowMs)?.phaseMs;
    this.advice = advice ?? (targetMs === undefined ? undefined : { targetMs, untilMs: Infinity });
  }
}

/**
 * Nakazato's rule, as published. A group's first viewer opens a window as long as the title's
 * share of the cache, and everyone inside heads for its middle, to within a segment. It slows even
 * a lone viewer, and never joins two windows.
 */
export class MidpointStrategy implements Strategy {
  private readonly windows = new Set<Window>();
  private readonly windowOf = new Map<Viewer, Window>();

  /** `quotaMs` gives the title's share of the cache, as playing time. */
  constructor(private readonly quotaMs: (title: PacedTitle) => number) {}

  join(viewer: Viewer, title: PacedTitle): void {
    const quotaMs = this.quotaMs(title);
    const window =
      [...this.windows].find(
        ({ frontMs }) => viewer.phaseMs <= frontMs && viewer.phaseMs >= frontMs - quotaMs,
      ) ?? new Window(viewer.phaseMs);
    window.viewers.add(viewer);
    this.windows.add(window);
    this.windowOf.set(viewer, window);
  }

  leave(viewer: Viewer): void {
    const window = this.windowOf.get(viewer);
    this.windowOf.delete(viewer);
    window?.viewers.delete(viewer);
    if (window?.viewers.size === 0) this.windows.delete(window);
  }

  shiftFor(viewer: Viewer, title: PacedTitle, nowMs: number): number {
    const window = this.windowOf.get(viewer);
    const quotaMs = this.quotaMs(title);
    const segmentMs = title.segmentMs ?? USUAL_SEGMENT_MS;
    if (window?.advice && nowMs < window.advice.untilMs) {
      const [first] = window.viewers;
      const toTargetMs = window.advice.targetMs - viewer.phaseMs;
      return viewer === first ? toTargetMs : toTargetMs - clamp(toTargetMs, -segmentMs, segmentMs);
    }
    if (!window || quotaMs < MIN_QUOTA_SEGMENTS * segmentMs) return 0;

    const toMiddleMs = window.frontMs - quotaMs / 2 - viewer.phaseMs;
    return toMiddleMs - clamp(toMiddleMs, -segmentMs, segmentMs);
  }

  targets(title: PacedTitle): number[] {
    return Array.from(this.windows, ({ frontMs }) => frontMs - this.quotaMs(title) / 2);
  }

  delegates(): Iterable<Delegate> {
    return this.windows;
  }

  overview(nowMs: number): GroupOverview[] {
    return Array.from(this.windows, ({ viewers }) => overviewOf(viewers, nowMs));
  }
}
