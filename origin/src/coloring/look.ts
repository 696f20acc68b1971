import { type Demand, totalDemand } from '../popularity/demand.js';
import { LOOKS_PER_WINDOW } from '../popularity/thresholds.js';
import type { Candidate, Claim, PlannedClass } from './classes.js';
import { copiesOf } from './pattern.js';

/**
 * Judges the running counts after `looksDue` tenths of a window. Returns the titles that have lost
 * their class, and those that have already earned a higher one, most viewed first.
 */
export function look<T extends Candidate & Pick<Demand, 'count'>>(
  titles: readonly T[],
  classes: readonly PlannedClass[],
  looksDue: number,
): { dropped: Claim<T>[]; risen: Claim<T>[] } {
  // When the whole library is quieter than it was, the window is judged to be that much younger:
  // nightfall is no reason to drop every title.
  const total = totalDemand(titles);
  const looksEarned = Math.floor((LOOKS_PER_WINDOW * total.count) / total.viewings);
  const index = Math.min(looksDue, looksEarned) - 1;

  const dropped: Claim<T>[] = [];
  const risen: Claim<T>[] = [];
  for (const title of titles) {
    if (title.pattern === 0 && title.count === 0) continue;
    const held = copiesOf(title.pattern);
    // The thresholds are whole viewings, and part of one shows that it has begun.
    const passes = ({ bar }: PlannedClass): boolean =>
      Math.ceil(title.count) >= (bar.looks[index] ?? 0);
    const own = classes.find(({ copies }) => copies <= held);
    // A title that only fills spare room was never promoted, so it has nothing to live up to.
    if (own && !passes(own) && (held > 1 || title.viewings >= own.bar.hold)) {
      const lower = classes.find((other) => other.copies < held && passes(other));
      dropped.push({ title, copies: lower?.copies ?? 0 });
    } else {
      const earned = classes.find((other) => title.count >= other.bar.enter && passes(other));
      if (earned && earned.copies > held) risen.push({ title, copies: earned.copies });
    }
  }
  return { dropped, risen: risen.sort((a, b) => b.title.count - a.title.count) };
}
