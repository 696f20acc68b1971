import type { Viewer } from './viewer.js';

/** What pacing needs to know of a title. */
export interface PacedTitle {
  id: string;
  sizeBytes: number;
  durationMs: number | undefined;
  segmentMs: number | undefined;
  live: boolean;
}

/** Starts the `sid` under which an edge reports one of its groups. */
export const DELEGATE_PREFIX = 'group-';

/** Where an upstream node would have a group be. */
export interface Advice {
  targetMs: number;
  untilMs: number;
}

/** A group, as an edge speaks for it upstream. */
export interface Delegate {
  /** Its phase, and whether it can be moved. Undefined once it is no more. */
  place(nowMs: number): { phaseMs: number; follows: boolean } | undefined;
  /** Replaces any earlier advice. */
  advise(advice: Advice | undefined, nowMs: number): void;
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
  delegates(): Iterable<Delegate>;
  /** Reconsiders the whole audience. */
  plan(title: PacedTitle, nowMs: number): void;
}
