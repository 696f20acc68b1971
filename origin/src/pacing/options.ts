import { atLeast, oneOf } from '../option-checks.js';

export const PACING_MODES = ['merge', 'midpoint', 'off'] as const;
export type PacingMode = (typeof PACING_MODES)[number];

/** How a node, origin or edge, paces its viewers. */
export interface PacingOptions {
  pacing?: PacingMode;
  /**
   * The seconds of fetching that a second of one viewer off normal speed has to save. Lower saves
   * more bytes, higher nudges less.
   */
  nudgePrice?: number;
  /** The furthest one viewer is moved in a viewing, all nudges added up. */
  maxShiftMs?: number;
  /** Groups this near are brought together whatever it saves. */
  syncWindowMs?: number;
  /** The longest a playing viewer goes without a report. */
  reportIntervalMs?: number;
  /** Viewers past this many are served, but not paced. */
  maxViewers?: number;
}

/** Rides out a bad patch of network, and is hls.js's own least target. */
export const FORWARD_BUFFER_MS = 30_000;

export const PACING_DEFAULTS: Required<PacingOptions> = {
  pacing: 'merge',
  // Near the knee: below it, much more nudging saves few more bytes.
  nudgePrice: 0.3,
  // Forty minutes off normal speed.
  maxShiftMs: 120_000,
  syncWindowMs: 10_000,
  // A nudge moves a viewer 100 ms in this time, so a changed plan wastes little.
  reportIntervalMs: 2000,
  maxViewers: 200_000,
};

export const PACING_SHAPE = {
  pacing: oneOf(PACING_MODES),
  nudgePrice: atLeast(0),
  maxShiftMs: atLeast(0),
  syncWindowMs: atLeast(0),
  reportIntervalMs: atLeast(100, ' ms'),
  maxViewers: atLeast(0),
};
