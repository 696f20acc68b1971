import type { ProfitModel } from './model.js';

/** Gains below this share of the profit are rounding. */
export const NEGLIGIBLE = 1e-12;

/**
 * A set that no opening, closing or moving of one cache improves. It climbs from caching nowhere
 * and from caching everywhere, so it is no worse than either, and finds the volume discounts that
 * only one of the two can reach.
 */
export function localSearch(model: ProfitModel): number[] {
  const fromNone = climb(model, []);
  const fromAll = climb(model, [...model.candidates]);
  return (fromAll.profitUsd > fromNone.profitUsd ? fromAll : fromNone).caches;
}

function climb(model: ProfitModel, start: number[]): { caches: number[]; profitUsd: number } {
  let best = { caches: start, profitUsd: model.profitUsd(model.assign(start)) };
  const takeBestOf = (sets: number[][]): boolean => {
    const before = best;
    for (const caches of sets) {
      const profitUsd = model.profitUsd(model.assign(caches));
      if (profitUsd - best.profitUsd > NEGLIGIBLE * Math.abs(profitUsd)) {
        best = { caches, profitUsd };
      }
    }
    return best !== before;
  };
  const without = (cache: number): number[] => best.caches.filter((other) => other !== cache);
  const closed = (): number[] => model.candidates.filter((cache) => !best.caches.includes(cache));
  const toggles = (): number[][] => [
    ...best.caches.map(without),
    ...closed().map((cache) => [...best.caches, cache]),
  ];
  const moves = (from: number): number[][] => closed().map((to) => [...without(from), to]);

  for (let improved = true; improved;) {
    while (takeBestOf(toggles()));
    improved = false;
    for (const cache of best.caches) improved = takeBestOf(moves(cache)) || improved;
  }
  return best;
}
