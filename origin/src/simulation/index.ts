import type { PacingMode } from '../pacing/options.js';
import type { SimulatedPolicy } from './contenders.js';
import { type Result, runOneEdge } from './one-edge.js';
import type { Scenario } from './scenario.js';

export { SIMULATED_POLICIES, type SimulatedPolicy } from './contenders.js';
export type { Result } from './one-edge.js';
export { builtInScenario, type Scenario, SCENARIO_NAMES } from './scenario.js';
export type { Span, Title, Viewing } from './workload.js';

export interface SimulateOptions {
  seed?: number;
  policies?: readonly SimulatedPolicy[];
  pacings?: readonly PacingMode[];
  /** Told the share of the work that is done. */
  onProgress?: (share: number) => void;
}

export function simulate(scenario: Scenario, options: SimulateOptions = {}): { results: Result[] } {
  const { seed = 1, onProgress } = options;
  const { policies = ['lru', 'next-use', 'belady'], pacings = ['off', 'midpoint', 'merge'] } = options;
  const results = pacings.flatMap((pacing, index) =>
    runOneEdge({ scenario, seed, pacing, policies }, (share) =>
      onProgress?.((index + share) / pacings.length),
    ),
  );
  return { results };
}
