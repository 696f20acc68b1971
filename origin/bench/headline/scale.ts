import type { Scenario } from '../../src/simulation/index.js';

/** Small enough to move quickly, and large beside the headers and overhead that each entry has. */
export const SEGMENT_BYTES = 64_000;

/**
 * The same viewers, titles and share of the library in the cache, with segments `factor` times as
 * long and so that many times fewer requests. Gaps between viewers, which decide what is merged and
 * what a cache can bridge, stay as they were.
 */
export function scaled(scenario: Scenario, factor: number): Scenario {
  const cachedMs = (scenario.cacheBytes * 8) / scenario.ladder[0]!.kbps;
  const segmentMs = scenario.segmentMs * factor;
  return {
    ...scenario,
    segmentMs,
    ladder: [{ kbps: (SEGMENT_BYTES * 8) / segmentMs, share: 1 }],
    cacheBytes: Math.round((cachedMs / segmentMs) * SEGMENT_BYTES),
  };
}
