import { builtInScenario, type Scenario } from '../../src/simulation/index.js';

export const SEGMENT_BYTES = 2e6;

/** Three titles of 100 segments, and a cache for 30. */
export function small(changes: Partial<Scenario> = {}): Scenario {
  const size = { titles: 3, titleMs: 400_000, viewers: 30, cacheBytes: 30 * SEGMENT_BYTES };
  return { ...builtInScenario('quiet'), ...size, ...changes };
}
