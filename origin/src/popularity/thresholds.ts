/**
 * When a count says that a title has earned a class or lost it, after Ishii and Hattori. Viewings
 * arrive as a Poisson process, so a title `worth` 100 a window shows fewer about half the time.
 */
import gammainc from '@stdlib/math-base-special-gammainc';

/** `published` holds each look to about the risk; `bounded` holds all of them together to it. */
export type RemovalRule = 'bounded' | 'published';

export const LOOKS_PER_WINDOW = 10;

/** Summing wrong drops exactly takes time in the square of the worth; above this, a bound serves. */
const MAX_EXACT_WORTH = 200;

/** `Q(count, worth)`: how often a title shows fewer viewings than `count`. */
export function chanceBelow(count: number, worth: number): number {
  return count > 0 ? gammainc(worth, count, true, true) : 0;
}

/** The count to promote at, so as to miss only the share `risk` of titles that have this worth. */
export function promotionThreshold(worth: number, risk: number): number {
  const ceiling = worth + 10 * Math.sqrt(worth) + 10;
  return largest(0, ceiling, 40, (count) => chanceBelow(count, worth) < risk);
}

/** For each look of a window, the running count under which a title is dropped. */
export function removalThresholds(worth: number, risk: number, rule: RemovalRule): number[] {
  const eachErringUnder = (lookRisk: number): number[] =>
    Array.from({ length: LOOKS_PER_WINDOW }, (_, look) =>
      safeCount((worth * (look + 1)) / LOOKS_PER_WINDOW, lookRisk),
    );
  if (rule === 'published') return eachErringUnder(risk).map((count) => count + 1);

  // An even split of the risk is always safe, but timid: the looks mostly err on the same titles.
  const evenSplit = risk / LOOKS_PER_WINDOW;
  if (worth > MAX_EXACT_WORTH) return eachErringUnder(evenSplit);
  return eachErringUnder(
    largest(evenSplit, risk, 7, (lookRisk) => dropChance(eachErringUnder(lookRisk), worth) <= risk),
  );
}

/** How often a title of this worth fails at least one of the evenly spaced looks. */
export function dropChance(thresholds: readonly number[], worth: number): number {
  // A count that has reached the highest threshold can fail no look, so it is not followed.
  const limit = Math.max(...thresholds);
  const step = worth / thresholds.length;
  const arrivals = [Math.exp(-step)];
  for (let count = 1; count < limit; count++) arrivals.push((arrivals[count - 1]! * step) / count);

  let dropped = 0;
  let surviving = new Float64Array(limit).fill(1, 0, 1);
  for (const threshold of thresholds) {
    const next = new Float64Array(limit);
    for (let from = 0; from < limit; from++) {
      const chance = surviving[from]!;
      if (chance === 0) continue;
      for (let to = from; to < limit; to++) next[to]! += chance * arrivals[to - from]!;
    }
    for (let count = 0; count < threshold; count++) dropped += next[count]!;
    surviving = next.fill(0, 0, threshold);
  }
  return dropped;
}

/** The largest whole count that a title falls short of less often than `risk`, which is under ½. */
function safeCount(worth: number, risk: number): number {
  let [safe, unsafe] = [0, Math.ceil(worth) + 1];
  while (unsafe - safe > 1) {
    const middle = Math.floor((safe + unsafe) / 2);
    if (chanceBelow(middle, worth) < risk) safe = middle;
    else unsafe = middle;
  }
  return safe;
}

/** Bisects for the largest value that `holds`, given that `low` does. */
function largest(low: number, high: number, steps: number, holds: (x: number) => boolean): number {
  for (let step = 0; step < steps; step++) {
    const middle = (low + high) / 2;
    if (holds(middle)) low = middle;
    else high = middle;
  }
  return low;
}
