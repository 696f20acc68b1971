import type { Viewer } from './viewer.js';

/** What pacing needs to know of a title. */
export interface PacedTitle {
  id: string;
  sizeBytes: number;
  durationMs: number | undefined;
  segmentMs: number | undefined;
  live: boolean;
}

/** Decides where the viewers of one title should be. It sees only those who play steadily. */
export interface Strategy {
  join(viewer: Viewer, title: PacedTitle, nowMs: number): void;
  /** Does nothing for a viewer who has not joined. */
  leave(viewer: Viewer): void;
  /** How far a viewer who has just reported should move: positive to gain, negative to lose. */
  shiftFor(viewer: Viewer, title: PacedTitle, nowMs: number): number;
  /** The phase that each group is at or heading for. */
  targets(title: PacedTitle): number[];
  /** Reconsiders the whole audience. */
  plan(title: PacedTitle, nowMs: number): void;
}
