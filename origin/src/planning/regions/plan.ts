import { exactSearch } from './exact-search.js';
import { localSearch } from './local-search.js';
import type { Market } from './market.js';
import { hitRatioOf, type Outcome, ProfitModel } from './model.js';

/** The exact search can at worst visit every set, and each region beyond this doubles a million. */
export const MAX_EXACT_REGIONS = 20;

const SWEEP_ALPHAS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const SWEEP_CAPACITY_SHARES = [0.01, 0.1, 0.5, 1];

export interface RegionPlan {
  note?: string;
  origin: string;
  alpha: number;
  titles: number;
  capacity: number;
  hitRatio: number;
  /** Only an exact search proves that no other set earns more. */
  search: 'exact' | 'heuristic';
  best: Outcome;
  everywhere: Outcome;
  nowhere: Outcome;
}

export type Strategy = 'best' | 'everywhere' | 'nowhere';

export type SweepPoint = Pick<RegionPlan, 'alpha' | 'capacity' | 'hitRatio'> &
  Record<Strategy, Pick<Outcome, 'profitUsd' | 'meanDelayMs'>> & { caches: string[] };

/** The most profitable set of regions, beside caching everywhere and nowhere. */
export function planRegions(market: Market, hitRatio = hitRatioOf(market)): RegionPlan {
  const { note, regions, origin, alpha, titles, capacity } = market;
  const model = new ProfitModel(market, hitRatio);
  const isExact = model.candidates.length <= MAX_EXACT_REGIONS;
  const guess = localSearch(model);
  const found = isExact ? exactSearch(model, guess) : guess;
  const assignment = model.assign(found);
  const inUse = found.filter((cache) =>
    assignment.some((server, region) => server === cache && model.hits[region]![cache]! > 0),
  );
  return {
    note,
    origin: regions[origin]!.name,
    alpha,
    titles,
    capacity,
    hitRatio,
    search: isExact ? 'exact' : 'heuristic',
    best: model.outcome(inUse),
    everywhere: model.outcome(model.candidates),
    nowhere: model.outcome([]),
  };
}

/** A plan for each capacity and alpha of a grid that includes the market's own, both ascending. */
export function sweepRegions(market: Market): SweepPoint[] {
  const capacities = SWEEP_CAPACITY_SHARES.map((share) => Math.ceil(share * market.titles));
  return ascending([...capacities, market.capacity]).flatMap((capacity) => {
    const hitRatio = hitRatioOf({ ...market, capacity });
    return ascending([...SWEEP_ALPHAS, market.alpha]).map((alpha) => {
      const plan = planRegions({ ...market, capacity, alpha }, hitRatio);
      const brief = (strategy: Strategy): SweepPoint[Strategy] => {
        const { profitUsd, meanDelayMs } = plan[strategy];
        return { profitUsd, meanDelayMs };
      };
      return {
        alpha,
        capacity,
        hitRatio,
        caches: plan.best.caches,
        best: brief('best'),
        everywhere: brief('everywhere'),
        nowhere: brief('nowhere'),
      };
    });
  });
}

/** How much more the best set earns, as a share of the other's profit. None if that is a loss. */
export function gainOver(
  plan: Record<Strategy, { profitUsd: number }>,
  other: Strategy,
): number | undefined {
  const { profitUsd } = plan[other];
  return profitUsd > 0 ? plan.best.profitUsd / profitUsd - 1 : undefined;
}

function ascending(values: number[]): number[] {
  return [...new Set(values)].sort((a, b) => a - b);
}
