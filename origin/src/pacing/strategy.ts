import type { Work } from '../slices.js';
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

export interface GroupOverview {
  positionMs: number;
  size: number;
  /** Whether any member is off normal speed. */
  moving: boolean;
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
  /** Each group as it stands, for people to look at. */
  overview(nowMs: number): GroupOverview[];
  /** Reconsiders the whole audience. Viewers may join and leave wherever it yields. */
  planning?(title: PacedTitle, nowMs: number): Work;
}

export function overviewOf(members: ReadonlySet<Viewer>, nowMs: number): GroupOverview {
  let totalMs = 0;
  let moving = false;
  for (const member of members) {
    totalMs += member.phaseAt(nowMs) + nowMs;
    moving ||= member.shiftMs !== 0;
  }
  return { positionMs: Math.round(totalMs / members.size), size: members.size, moving };
}
