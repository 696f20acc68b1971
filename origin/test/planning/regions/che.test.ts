import fc from 'fast-check';
import { expect, it } from 'vitest';
import { cheHitRatio, zipfShares } from '../../../src/planning/regions/che.js';

it('hits in proportion to capacity when all titles are alike', () => {
  for (const capacity of [0, 1, 250, 999, 1000]) {
    expect(cheHitRatio(zipfShares(1000, 0), capacity)).toBeCloseTo(capacity / 1000, 9);
  }
});

it('solves a case that has a closed form', () => {
  // With x = e^(−t/3), one title is held when x² + x = 1.
  const x = (Math.sqrt(5) - 1) / 2;
  expect(cheHitRatio(zipfShares(2, 1), 1)).toBeCloseTo((2 * (1 - x * x) + (1 - x)) / 3, 9);
});

it('predicts a real LRU cache to within a point', () => {
  const shares = zipfShares(200, 0.8);
  const draws = fc.sample(fc.noBias(fc.nat(2 ** 30)), { numRuns: 60_000, seed: 1 });
  const held = new Set();
  let hits = 0;
  for (const draw of draws) {
    let rest = draw / 2 ** 30;
    const title = shares.findIndex((share) => (rest -= share) < 0);
    if (held.delete(title)) hits++;
    held.add(title);
    if (held.size > 40) held.delete(held.values().next().value);
  }
  expect(Math.abs(cheHitRatio(shares, 40) - hits / draws.length)).toBeLessThan(0.01);
});

it('lies between a random choice of titles and the most popular ones', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 500 }), fc.nat(500), fc.nat(50), (titles, room, skew) => {
      const shares = zipfShares(titles, skew / 10);
      const top = shares.slice(0, room).reduce((sum, share) => sum + share, 0);
      const hitRatio = cheHitRatio(shares, room);
      expect(hitRatio).toBeGreaterThan(Math.min(room / titles, 1) - 1e-9);
      expect(hitRatio).toBeLessThan(top + 1e-9);
    }),
  );
});
