import { promotionThreshold, type RemovalRule, removalThresholds } from './thresholds.js';

/** The share of deserving titles that may be passed over, or dropped, in one window. */
const RISK = 0.01;

/**
 * A handful of viewings proves nothing at that risk, and the first titles into a class would own it
 * forever. So a title with half the viewings of another always gives way to it.
 */
const MIN_SHARE_OF_WORTH = 0.5;

/** The counts that win and keep a place in one popularity class. */
export interface ClassBar {
  /** The viewings per window that admit a title, where there is room. */
  enter: number;
  /** A member stays ahead of an outsider while it has this share of the outsider's viewings. */
  holdShare: number;
  /** The viewings per window that a member needs when the window closes. */
  hold: number;
  /** The running count that a member needs at each look. */
  looks: readonly number[];
}

/** `worth` is the viewings of the title at the class's separator, and is above zero. */
export function classBar(worth: number, rule: RemovalRule): ClassBar {
  const looks = removalThresholds(worth, RISK, rule);
  const clamp = (count: number): number =>
    Math.min(worth, Math.max(count, worth * MIN_SHARE_OF_WORTH));
  const hold = clamp(looks.at(-1)!);
  return { enter: clamp(promotionThreshold(worth, RISK)), holdShare: hold / worth, hold, looks };
}
