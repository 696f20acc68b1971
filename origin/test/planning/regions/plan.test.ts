import fc from 'fast-check';
import { expect, it } from 'vitest';
import { exactSearch } from '../../../src/planning/regions/exact-search.js';
import { exampleMarket, planRegions, sweepRegions } from '../../../src/planning/regions/index.js';
import { ProfitModel } from '../../../src/planning/regions/model.js';
import { everySet, markets, profitOf, ring } from './markets.js';

const indexes = (outcome) => outcome.caches.map((name) => Number(name.slice(1)));

it('finds the profit that trying every set finds, with or without a good first guess', () => {
  fc.assert(
    fc.property(markets(1, 9), (market) => {
      const { best, everywhere, nowhere, hitRatio } = planRegions(market);
      const profit = (caches) => profitOf(market, hitRatio, caches);
      const profits = everySet(market).map(profit);
      expect(best.profitUsd).toBeCloseTo(Math.max(...profits), 3);
      expect(profit(indexes(best))).toBeCloseTo(best.profitUsd, 3);
      expect(profit(exactSearch(new ProfitModel(market), []))).toBeCloseTo(best.profitUsd, 3);
      expect(nowhere.profitUsd).toBeCloseTo(profits[0], 3);
      expect(everywhere.profitUsd).toBeCloseTo(profits.at(-1), 3);
    }),
    { numRuns: 300 },
  );
});

it('is exact while 20 regions can have a cache', () => {
  expect(planRegions(ring(21)).search).toBe('exact');
});

it('says that it used a heuristic beyond that, and leaves no single change that would pay', () => {
  const market = { ...ring(22), alpha: 2 };
  const { search, best, everywhere, nowhere } = planRegions(market);
  expect(search).toBe('heuristic');
  expect(best.profitUsd).toBeGreaterThan(Math.max(everywhere.profitUsd, nowhere.profitUsd));
  const chosen = indexes(best);
  for (const closed of [-1, ...chosen]) {
    const kept = chosen.filter((cache) => cache !== closed);
    const opened = indexes(everywhere).filter((cache) => !chosen.includes(cache));
    for (const caches of [kept, ...opened.map((cache) => [...kept, cache])]) {
      expect(profitOf(market, 1, caches)).toBeLessThan(best.profitUsd + 0.01);
    }
  }
});

it('goes from no caches to all of them as alpha rises, at every capacity', () => {
  const sweep = sweepRegions(exampleMarket());
  for (const capacity of [10, 100, 500, 1000]) {
    const row = sweep.filter((point) => point.capacity === capacity);
    const counts = row.map((point) => point.caches.length);
    expect(counts).toEqual([...counts].sort());
    expect([counts[0], counts.at(-1)]).toEqual([0, 6]);
  }
});

it("sweeps through the market's own alpha and capacity", () => {
  const market = exampleMarket({ alpha: 2.5, capacity: 250 });
  const point = sweepRegions(market).find((at) => at.alpha === 2.5 && at.capacity === 250);
  expect(point.best.profitUsd).toBe(planRegions(market).best.profitUsd);
});

it('averages delay over subscribers, with misses at the delay of the origin', () => {
  const market = { ...ring(2), titles: 4, capacity: 1, zipf: 0 };
  market.regions[0].subscribers = 100;
  market.regions[1].subscribers = 300;
  const { everywhere, nowhere } = planRegions(market);
  expect(nowhere.meanDelayMs).toBeCloseTo(0.75 * 300);
  expect(everywhere.meanDelayMs).toBeCloseTo(0.75 * 0.75 * 300);
});

it('chooses no cache that would hold nothing', () => {
  expect(planRegions(exampleMarket({ capacity: 0, alpha: 10 })).best.caches).toEqual([]);
});
