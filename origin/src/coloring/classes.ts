import type { ClassBar } from '../popularity/class-bar.js';
import type { Colored } from './color-budget.js';
import { copiesOf } from './pattern.js';
import type { RankedTitle } from './separators.js';

export type Candidate = RankedTitle & Colored;

export interface PlannedClass {
  copies: number;
  /** What this class and those above it may hold, counting each title once. */
  limitBytes: number;
  bar: ClassBar;
}

/** A title's claim to a number of colors. */
export interface Claim<T> {
  title: T;
  copies: number;
}

/**
 * Fills the classes, highest first, and returns the claims, strongest first. This is the
 * hysteresis: near a separator, the title that is already in the class keeps its place.
 */
export function fillClasses<T extends Candidate>(
  ranked: readonly T[],
  classes: readonly PlannedClass[],
): { claims: Claim<T>[]; rest: T[] } {
  const claims: Claim<T>[] = [];
  let waiting: T[] = [];
  let next = 0;
  let filledBytes = 0;
  for (const { copies, limitBytes, bar } of classes) {
    // Only the head of the ranking can contend, so the long tail is never read.
    const least = Math.min(bar.hold, bar.enter);
    while (next < ranked.length && ranked[next]!.viewings >= least) waiting.push(ranked[next++]!);

    const admitted = new Set<T>();
    for (const title of favorMembers(waiting, copies, bar.holdShare)) {
      const needed = copiesOf(title.pattern) >= copies ? bar.hold : bar.enter;
      if (title.viewings < needed || filledBytes + title.sizeBytes > limitBytes) continue;
      filledBytes += title.sizeBytes;
      admitted.add(title);
      claims.push({ title, copies });
    }
    waiting = waiting.filter((title) => !admitted.has(title));
  }
  const rest = waiting.concat(ranked.slice(next));
  return { claims, rest: favorMembers(rest, 1, classes.at(-1)?.bar.holdShare ?? 1) };
}

/** Rank order, except that an outsider passes a member only if it is clearly more popular. */
function favorMembers<T extends Candidate>(ranked: T[], copies: number, holdShare: number): T[] {
  const members = ranked.filter((title) => copiesOf(title.pattern) >= copies);
  const order: T[] = [];
  let next = 0;
  for (const title of ranked) {
    if (copiesOf(title.pattern) >= copies) continue;
    while (next < members.length && members[next]!.viewings >= title.viewings * holdShare) {
      order.push(members[next++]!);
    }
    order.push(title);
  }
  return order.concat(members.slice(next));
}
