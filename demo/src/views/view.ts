import type { Reading } from '../reading.js';

/** What every view is told, several times a second and after each action. */
export interface Moment {
  nowS: number;
  /** This window's viewers, then those of other windows. */
  readings: readonly Reading[];
}

/** One part of the page. A new panel is a function that returns one of these, listed in main.ts. */
export type View = (moment: Moment) => void;
