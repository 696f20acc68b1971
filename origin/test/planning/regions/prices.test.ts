import { expect, it } from 'vitest';
import { exampleMarket } from '../../../src/planning/regions/index.js';
import { tieredCostUsd, transitCostUsd } from '../../../src/planning/regions/prices.js';

it.each([
  [0, 0],
  [10, 850],
  [11, 850 + 80],
  [150, 850 + 3200 + 6000],
  [6024, 850 + 3200 + 6000 + 14_000 + 15_720 + 100_000 + 20_000],
])('prices %d TB in North America tier by tier', (tb, usd) => {
  expect(tieredCostUsd(exampleMarket().regions[0].tiers, tb * 1000)).toBeCloseTo(usd, 6);
});

it('bills transit at three times the mean rate, to the power 0.75', () => {
  // 108 GB in 30 days is a third of a Mbit/s.
  expect(transitCostUsd(0.165, 108 * 10_000)).toBeCloseTo(165, 6);
});
