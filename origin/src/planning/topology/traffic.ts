/** Estimates a network's traffic for equal titles. Distances leave out the viewer's own link. */
import { searchSeparators } from '../../coloring/separators.js';
import { budgetTiers, tierCosts } from './costs.js';
import type { Edge, Topology } from './model.js';
import { nearestOrigin } from './routes.js';

export interface Workload {
  /** The share of requests that each title draws, most popular first. */
  shares: readonly number[];
  /** How many titles an edge holds. */
  slotsOf: (edge: Edge) => number;
}

export interface Traffic {
  /** How far a request travels on average, in the topology's unit. */
  distance: number;
  originShare: number;
}

export interface TierClasses {
  tier: number;
  /** The titles that each color holds. */
  slots: number;
  /** Titles from this rank on, counting from 0, are this tier's to hold. */
  start: number;
  /** The ranks at which its classes end, from all colors to one. */
  separators: number[];
  /** The mean distance to a title with 0, 1, … all of its colors. */
  costs: number[];
}

export interface ColorTraffic extends Traffic {
  /** Nearest the viewers first. */
  tiers: TierClasses[];
}

export function sumOf(shares: readonly number[], start: number, end: number): number {
  let sum = 0;
  for (let rank = start; rank < Math.min(end, shares.length); rank++) sum += shares[rank]!;
  return sum;
}

export function uncachedTraffic(topology: Topology): Traffic {
  return lfuTraffic(topology, { shares: [1], slotsOf: () => 0 });
}

/**
 * Requests take the shortest path to the origin. Edges of one tier all keep the same most popular
 * titles, and an edge of a higher tier keeps the next ones, since it sees only the misses.
 */
export function lfuTraffic(topology: Topology, { shares, slotsOf }: Workload): Traffic {
  const { edges, paths } = topology;
  const below = [0];
  for (const share of shares) below.push(below.at(-1)! + share);
  const totalDemand = edges.reduce((sum, { demand }) => sum + demand, 0);

  const traffic = { distance: 0, originShare: 0 };
  edges.forEach(({ demand, tier: ownTier }, from) => {
    const weight = demand / totalDemand;
    const origin = nearestOrigin(topology, from);
    let [tier, start, held] = [ownTier, 0, 0];
    for (const node of paths.between(from, origin.via)) {
      const edge = edges[node]!;
      if (edge.tier > tier) [tier, start] = [edge.tier, held];
      const end = Math.min(Math.max(held, start + slotsOf(edge)), shares.length);
      traffic.distance += weight * (below[end]! - below[held]!) * paths.distance(from, node);
      held = end;
    }
    const missed = weight * (below.at(-1)! - below[held]!);
    traffic.distance += missed * origin.distance;
    traffic.originShare += missed;
  });
  return traffic;
}

/**
 * Requests follow color routes. Each tier's separators are searched for, or with `one-color` put
 * where every cached title has a single color, as under hashing.
 */
export function colorTraffic(
  topology: Topology,
  { shares, slotsOf }: Workload,
  placement: 'searched' | 'one-color' = 'searched',
): ColorTraffic {
  const traffic: ColorTraffic = { distance: 0, originShare: 0, tiers: [] };
  let start = 0;
  const budgets = budgetTiers(topology, slotsOf);
  for (const { tier, colors } of topology.tiers.toReversed()) {
    const { edgeCapacityBytes: slots, costs: searchCosts } = budgets.pop()!;
    const { distance: costs, originShare } = tierCosts(topology, tier);
    // No class can reach past one color each, so the tail of the ranking is never read.
    const ranked = shares
      .slice(start, start + colors * slots)
      .map((viewings) => ({ viewings, sizeBytes: 1 }));
    const ends =
      placement === 'searched'
        ? searchSeparators(ranked, searchCosts, colors * slots).separators
        : [...new Array<number>(colors - 1).fill(0), ranked.length];

    const separators = ends.map((end) => start + end);
    separators.forEach((end, index) => {
      const share = sumOf(shares, separators[index - 1] ?? start, end);
      traffic.distance += share * costs[colors - index]!;
      traffic.originShare += share * originShare[colors - index]!;
    });
    traffic.tiers.push({ tier, slots, start, separators, costs });
    start = separators.at(-1)!;
  }
  const uncached = sumOf(shares, start, shares.length);
  traffic.distance += uncached * uncachedTraffic(topology).distance;
  traffic.originShare += uncached;
  return traffic;
}
