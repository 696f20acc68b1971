import { expect, it } from 'vitest';
import { gammaShares } from '../../src/popularity/gamma-model.js';

it.each([
  [1, 100, 0.717],
  [1, 300, 0.94],
  [21, 320, 0.598],
])('gives ranks %i to %i of 1,000 the share %f', (first, last, share) => {
  const shares = gammaShares(1000).slice(first - 1, last);
  expect(shares.reduce((sum, each) => sum + each)).toBeCloseTo(share, 3);
});
