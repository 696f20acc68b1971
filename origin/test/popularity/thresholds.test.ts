import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  chanceBelow,
  dropChance,
  promotionThreshold,
  removalThresholds,
} from '../../src/popularity/thresholds.js';

describe('promotion', () => {
  it('misses about half the titles when the threshold is their worth', () => {
    expect(chanceBelow(100, 100)).toBeCloseTo(0.487, 3);
    expect(chanceBelow(10, 10)).toBeCloseTo(0.458, 3);
  });

  it('lowers the threshold to miss only the chosen share', () => {
    expect(promotionThreshold(100, 0.1)).toBeCloseTo(87.8, 1);
    expect(promotionThreshold(100, 0.01)).toBeCloseTo(78.0, 1);
    expect(chanceBelow(87.8, 95)).toBeCloseTo(0.217, 3);
  });

  it('meets the risk at any worth', () => {
    fc.assert(
      fc.property(fc.double({ min: 0.01, max: 1e7, noNaN: true }), (worth) => {
        expect(chanceBelow(promotionThreshold(worth, 0.01), worth)).toBeCloseTo(0.01, 5);
      }),
    );
  });
});

describe('the published removal rule', () => {
  const thresholds = removalThresholds(100, 0.01, 'published');

  it('gives the thresholds of Ishii and Hattori', () => {
    expect(thresholds).toEqual([4, 11, 19, 27, 35, 44, 52, 61, 70, 78]);
  });

  it('errs by 1.0 to 1.3% at each look', () => {
    const percents = thresholds.map((count, look) => 100 * chanceBelow(count, 10 * (look + 1)));
    expect(Math.min(...percents)).toBeCloseTo(1.0, 1);
    expect(Math.max(...percents)).toBeCloseTo(1.3, 1);
  });

  it('drops 5.1% of steady titles and 87.6% of those that fell to 70', () => {
    expect(dropChance(thresholds, 100)).toBeCloseTo(0.051, 3);
    expect(dropChance(thresholds, 70)).toBeCloseTo(0.876, 3);
  });
});

describe('the bounded removal rule', () => {
  it('keeps the wrong drops of all looks together within the risk', () => {
    const worths = fc.integer({ min: 1, max: 6000 }).map((tenths) => tenths / 10);
    fc.assert(
      fc.property(worths, fc.constantFrom(0.001, 0.01, 0.1), (worth, risk) => {
        const thresholds = removalThresholds(worth, risk, 'bounded');
        expect(dropChance(thresholds, worth)).toBeLessThanOrEqual(risk);
      }),
    );
  });

  it('spends most of the risk, and so still drops most titles that fell to 70', () => {
    const thresholds = removalThresholds(100, 0.01, 'bounded');
    expect(dropChance(thresholds, 100)).toBeGreaterThan(0.008);
    expect(dropChance(thresholds, 70)).toBeGreaterThan(0.5);
  });
});
