import type { PacingMode } from '../pacing/options.js';
import type { SimulatedPolicy } from './contenders.js';
import { type Result, type Run, runOneEdge } from './one-edge.js';
import type { Scenario } from './scenario.js';

export { SIMULATED_POLICIES, type SimulatedPolicy } from './contenders.js';
export type { Result } from './one-edge.js';
export { builtInScenario, type Scenario, SCENARIO_NAMES } from './scenario.js';
export type { Span, Title, Viewing } from './workload.js';

export const DEFAULT_POLICIES: readonly SimulatedPolicy[] = ['lru', 'next-use', 'belady'];
export const DEFAULT_PACINGS: readonly PacingMode[] = ['off', 'midpoint', 'merge'];

export interface SimulateOptions {
  seed?: number | undefined;
  /** How many seeds to average, counting up from `seed`. */
  seeds?: number | undefined;
  policies?: readonly SimulatedPolicy[] | undefined;
  pacings?: readonly PacingMode[] | undefined;
  /** Told the share of the work that is done. */
  onProgress?: ((share: number) => void) | undefined;
}

/** The mean over the seeds. */
export interface MeanResult extends Result {
  /** The lowest and the highest of any seed. */
  missRatioRange: [number, number];
}

export interface Simulation {
  scenario: Scenario;
  seeds: number[];
  results: MeanResult[];
}

/** Compares policies and pacing modes at one edge. */
export function simulate(scenario: Scenario, options: SimulateOptions = {}): Simulation {
  const runs = planRuns(scenario, options);
  const results = runs.flatMap((run, index) =>
    runOneEdge(run, (share) => options.onProgress?.((index + share) / runs.length)),
  );
  return { scenario, seeds: seedsOf(options), results: averageSeeds(results) };
}

export function seedsOf({ seed = 1, seeds = 1 }: SimulateOptions): number[] {
  return Array.from({ length: seeds }, (_, index) => seed + index);
}

/** The runs share nothing, so they may go side by side. */
export function planRuns(scenario: Scenario, options: SimulateOptions): Run[] {
  const { policies = DEFAULT_POLICIES, pacings = DEFAULT_PACINGS } = options;
  return seedsOf(options).flatMap((seed) =>
    pacings.map((pacing) => ({ scenario, seed, pacing, policies })),
  );
}

export function averageSeeds(results: readonly Result[]): MeanResult[] {
  const rows = new Map<string, Result[]>();
  for (const result of results) {
    const key = `${result.policy} ${result.pacing}`;
    rows.set(key, [...(rows.get(key) ?? []), result]);
  }
  return [...rows.values()].map((row) => {
    const means = Object.entries(row[0]!)
      .filter(([, value]) => typeof value === 'number')
      .map(([key]) => {
        const total = row.reduce((sum, result) => sum + (result[key as keyof Result] as number), 0);
        return [key, total / row.length] as const;
      });
    const ratios = row.map(({ missRatio }) => missRatio);
    const missRatioRange: [number, number] = [Math.min(...ratios), Math.max(...ratios)];
    return { ...row[0]!, ...Object.fromEntries(means), missRatioRange };
  });
}
