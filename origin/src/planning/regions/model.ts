/** The monthly profit of a set of regions with caches, after Hosokawa and Kamiyama. */
import { cheHitRatio, zipfShares } from './che.js';
import type { Market } from './market.js';
import { tieredCostUsd, transitCostUsd } from './prices.js';

export interface Outcome {
  /** The regions with a cache. */
  caches: string[];
  profitUsd: number;
  revenueUsd: number;
  cacheCostUsd: number;
  originCostUsd: number;
  originGb: number;
  /** The round trip of a request, averaged over subscribers. */
  meanDelayMs: number;
  regions: RegionOutcome[];
}

export interface RegionOutcome {
  name: string;
  subscribers: number;
  servedFrom: string;
  meanDelayMs: number;
  viewings: number;
  /** What the region's own cache sends, and what that costs. */
  cacheGb: number;
  cacheCostUsd: number;
}

export function hitRatioOf({ titles, zipf, capacity }: Market): number {
  return cheHitRatio(zipfShares(titles, zipf), capacity);
}

/** Regions are indexes here. An assignment gives each region its server: a cache, or the origin. */
export class ProfitModel {
  /** The regions that can have a cache. The origin serves its own. */
  readonly candidates: readonly number[];
  /** By region and server: the viewings that the server answers. */
  readonly hits: readonly Float64Array[];
  /** By region: the viewings that come from the origin, whoever the server is. */
  readonly misses: readonly number[];
  /** By region: the origin and the candidates that are nearer than it, nearest first. */
  readonly preferences: readonly (readonly number[])[];
  readonly allMisses: number;
  private readonly answered: Float64Array;

  constructor(
    readonly market: Market,
    readonly hitRatio = hitRatioOf(market),
  ) {
    const { regions, origin, rttMs, alpha, viewingsPerMonth } = market;
    const viewings = regions.map(({ subscribers }, region) =>
      rttMs[region]!.map((ms) => subscribers * viewingsPerMonth * Math.exp((-alpha * ms) / 1000)),
    );
    this.candidates = [...regions.keys()].filter(
      (region) => region !== origin && regions[region]!.tiers.length > 0,
    );
    this.hits = viewings.map((row) => Float64Array.from(row, (count) => count * hitRatio));
    this.misses = viewings.map((row) => row[origin]! * (1 - hitRatio));
    this.allMisses = sum(this.misses);
    this.preferences = rttMs.map((row) => {
      const nearer = this.candidates.filter((server) => row[server]! < row[origin]!);
      return [...nearer.sort((a, b) => row[a]! - row[b]!), origin];
    });
    this.answered = new Float64Array(regions.length);
  }

  assign(caches: Iterable<number>): number[] {
    const open = new Uint8Array(this.hits.length);
    open[this.market.origin] = 1;
    for (const cache of caches) open[cache] = 1;
    return this.preferences.map((servers) => servers.find((server) => open[server])!);
  }

  /** The search's inner loop, so it allocates nothing. */
  profitUsd(assignment: readonly number[]): number {
    const { usdPerViewing } = this.market;
    const answered = this.tally(assignment);
    let profitUsd = 0;
    for (let server = 0; server < answered.length; server++) {
      const viewings = answered[server]!;
      if (viewings > 0) profitUsd += viewings * usdPerViewing - this.costUsd(server, viewings);
    }
    return profitUsd;
  }

  costUsd(server: number, viewings: number): number {
    const { regions, origin, gbPerViewing, transitUsd } = this.market;
    const gb = viewings * gbPerViewing;
    return server === origin
      ? transitCostUsd(transitUsd, gb)
      : tieredCostUsd(regions[server]!.tiers, gb);
  }

  outcome(caches: readonly number[]): Outcome {
    const { market, hitRatio } = this;
    const { origin, gbPerViewing } = market;
    const assignment = this.assign(caches);
    const answered = this.tally(assignment);
    const regions = market.regions.map(({ name, subscribers }, region): RegionOutcome => {
      const server = assignment[region]!;
      const rttMs = market.rttMs[region]!;
      const isOrigin = region === origin;
      return {
        name,
        subscribers,
        servedFrom: market.regions[server]!.name,
        meanDelayMs: hitRatio * rttMs[server]! + (1 - hitRatio) * rttMs[origin]!,
        viewings: this.hits[region]![server]! + this.misses[region]!,
        cacheGb: isOrigin ? 0 : answered[region]! * gbPerViewing,
        cacheCostUsd: isOrigin ? 0 : this.costUsd(region, answered[region]!),
      };
    });
    const total = (of: (region: RegionOutcome) => number): number => sum(regions.map(of));
    const revenueUsd = total((region) => region.viewings) * market.usdPerViewing;
    const cacheCostUsd = total((region) => region.cacheCostUsd);
    const originCostUsd = this.costUsd(origin, answered[origin]!);
    const subscribers = total((region) => region.subscribers);
    return {
      caches: regions.filter((_, region) => caches.includes(region)).map(({ name }) => name),
      profitUsd: revenueUsd - cacheCostUsd - originCostUsd,
      revenueUsd,
      cacheCostUsd,
      originCostUsd,
      originGb: answered[origin]! * gbPerViewing,
      meanDelayMs: total((region) => region.subscribers * region.meanDelayMs) / (subscribers || 1),
      regions,
    };
  }

  /** The viewings that each server answers. The next call overwrites them. */
  private tally(assignment: readonly number[]): Float64Array {
    const answered = this.answered.fill(0);
    answered[this.market.origin] = this.allMisses;
    for (let region = 0; region < assignment.length; region++) {
      const server = assignment[region]!;
      answered[server]! += this.hits[region]![server]!;
    }
    return answered;
  }
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
