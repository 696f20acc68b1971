import { expect, it } from 'vitest';
import { simulate, SIMULATED_POLICIES } from '../../src/simulation/index.js';
import { SEGMENT_BYTES, small } from './scenarios.js';

it('gives the same results for the same seed', () => {
  const run = () => simulate(small({ viewers: 10 }), { seed: 7, pacings: ['merge'] });
  expect(run()).toEqual(run());
});

it('asks every policy for the same bytes, and none beats belady', () => {
  const { results } = simulate(small({ viewers: 15 }), {
    policies: SIMULATED_POLICIES,
    pacings: ['merge'],
  });
  const bound = results.find(({ policy }) => policy === 'belady');
  for (const { requestedBytes, originBytes, missRatio } of results) {
    expect(requestedBytes).toBe(bound.requests * SEGMENT_BYTES);
    expect(originBytes / requestedBytes).toBeCloseTo(missRatio, 9);
    expect(missRatio).toBeGreaterThanOrEqual(bound.missRatio);
  }
});

it('agrees with analysis for one title and no pacing', () => {
  // Gaps between viewers are exponential with a mean of 5 segments, and a fifth of the title fits.
  const scenario = small({ titles: 1, titleMs: 800_000, viewers: 40, measureMs: 16e6 });
  const [lru, belady] = simulate(
    { ...scenario, cacheBytes: 40 * SEGMENT_BYTES },
    { policies: ['lru', 'belady'], pacings: ['off'] },
  ).results;
  // LRU keeps a segment while 40 others are asked for, so its miss ratio m is exp(-0.2 / m).
  expect(Math.abs(lru.missRatio - 0.772)).toBeLessThan(0.03);
  // Belady bridges the gaps under u means, where 1 - exp(-u) (1 + u) = 0.2, and misses exp(-u).
  expect(Math.abs(belady.missRatio - 0.439)).toBeLessThan(0.03);
});

it('averages seeds, and gives their range', () => {
  const missOf = (options) =>
    simulate(small(), { policies: ['lru'], pacings: ['off'], ...options }).results[0];
  const ratios = [3, 4].map((seed) => missOf({ seed }).missRatio).sort();
  expect(missOf({ seed: 3, seeds: 2 })).toMatchObject({
    missRatio: (ratios[0] + ratios[1]) / 2,
    missRatioRange: ratios,
  });
});
