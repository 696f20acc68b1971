/** Nakajima et al.'s search for the ranks at which popularity classes end, budgeted in bytes. */

/** The expected hops to a title that has 0, 1, … all of the colors. A topology can supply its own. */
export type ClassCosts = readonly number[];

/** What the origin's link counts for, in hops. At 1, a small network's best plan is plain LFU. */
export const ORIGIN_HOPS = 5;

export interface RankedTitle {
  readonly viewings: number;
  readonly sizeBytes: number;
}

export interface Separation {
  /** With N colors, the first `separators[c]` titles have at least N − c of them. */
  separators: number[];
  /** The expected hops of a byte served. */
  hops: number;
}

/** The costs where there is one edge of each color, each a hop from the others. */
export function peerCosts(colors: number, originHops = ORIGIN_HOPS): ClassCosts {
  return Array.from({ length: colors + 1 }, (_, copies) =>
    copies === 0 ? originHops : 1 - copies / colors,
  );
}

/** `ranked` is most viewed first. `budgetBytes` is for all colors together. */
export function searchSeparators(
  ranked: readonly RankedTitle[],
  costs: ClassCosts,
  budgetBytes: number,
): Separation {
  const bytes = prefixSums(ranked, (title) => title.sizeBytes);
  const traffic = prefixSums(ranked, (title) => title.sizeBytes * title.viewings);
  const last = costs.length - 2;

  // A separator stands for one more copy of every title before it. Its bytes and the traffic that
  // it saves are thus independent of the others, and a trial position takes constant time.
  const saved = (index: number, rank: number): number =>
    traffic[rank]! * (costs[last - index]! - costs[last - index + 1]!);

  /** Moves one separator to its best place, the last taking the bytes that are left. */
  const sweep = (separators: number[], index: number): boolean => {
    const start = separators[index]!;
    let spareBytes = budgetBytes;
    for (let other = 0; other < last; other++) {
      if (other !== index) spareBytes -= bytes[separators[other]!]!;
    }
    let best = saved(index, start) + saved(last, separators[last]!);
    let end = ranked.length;
    const limit = index + 1 < last ? separators[index + 1]! : ranked.length;
    for (let rank = separators[index - 1] ?? 0; rank <= limit; rank++) {
      end = lastWithin(bytes, spareBytes - bytes[rank]!, end);
      if (end < Math.max(rank, index + 1 < last ? separators[last - 1]! : 0)) break;
      const saving = saved(index, rank) + saved(last, end);
      if (saving <= best) continue;
      best = saving;
      separators[index] = rank;
      separators[last] = end;
    }
    return separators[index] !== start;
  };

  const descend = (separators: number[]): Separation => {
    for (let moved = true; moved;) {
      moved = false;
      for (let index = last - 1; index >= 0; index--) moved = sweep(separators, index) || moved;
    }
    const saving = separators.reduce((sum, rank, index) => sum + saved(index, rank), 0);
    return { separators, hops: costs[0]! - (saving && saving / traffic[ranked.length]!) };
  };

  // The published start is one color each. Sweeps trade bytes only with the last separator, so they
  // stall once that reaches the end of the ranking. The greedy start covers that case.
  const oneEach = [
    ...new Array<number>(last).fill(0),
    lastWithin(bytes, budgetBytes, ranked.length),
  ];
  const published = descend(oneEach);
  const greedy = descend(greedySeparators(ranked, costs, budgetBytes));
  return greedy.hops < published.hops ? greedy : published;
}

/** Adds one copy at a time, always the one that saves the most for its bytes. */
function greedySeparators(
  ranked: readonly RankedTitle[],
  costs: ClassCosts,
  budgetBytes: number,
): number[] {
  const colors = costs.length - 1;
  const viewings = Float64Array.from(ranked, (title) => title.viewings);
  const sizes = Float64Array.from(ranked, (title) => title.sizeBytes);
  const separators = new Array<number>(colors).fill(0);
  for (let spareBytes = budgetBytes; ;) {
    let best = -1;
    let bestSaving = 0;
    for (let index = colors - 1, limit = ranked.length; index >= 0; limit = separators[index--]!) {
      const rank = separators[index]!;
      if (rank === limit || sizes[rank]! > spareBytes) continue;
      const saving = viewings[rank]! * (costs[colors - index - 1]! - costs[colors - index]!);
      if (saving > bestSaving) {
        best = index;
        bestSaving = saving;
      }
    }
    if (best < 0) return separators;
    spareBytes -= sizes[separators[best]!++]!;
  }
}

function prefixSums<T>(items: readonly T[], valueOf: (item: T) => number): Float64Array {
  const sums = new Float64Array(items.length + 1);
  items.forEach((item, index) => (sums[index + 1] = sums[index]! + valueOf(item)));
  return sums;
}

/** The last index, `from` or lower, whose sum is within `limit`; −1 if there is none. */
function lastWithin(sums: Float64Array, limit: number, from: number): number {
  let index = from;
  while (index >= 0 && sums[index]! > limit) index--;
  return index;
}
