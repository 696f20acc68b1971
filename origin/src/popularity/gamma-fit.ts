import { GAMMA_SCALE, gammaShares } from './gamma-model.js';

/** Above 1 the first rank is no longer the most popular. Below −2 it draws nearly everything. */
export const MIN_GAMMA_SHAPE = -2;
export const MAX_GAMMA_SHAPE = 1;

const SHAPE_TOLERANCE = 1e-4;
const GOLDEN_SHARE = (Math.sqrt(5) - 1) / 2;

export interface GammaFit {
  shape: number;
  scale: number;
  /** The share of viewings that the fitted model gives to the wrong ranks. */
  misplacedShare: number;
}

/** Fits `k` by least squares to counts, which come in any order and are not all zero. */
export function fitGammaShape(counts: readonly number[], scale = GAMMA_SCALE): GammaFit {
  const total = counts.reduce((sum, count) => sum + count, 0);
  const observed = counts.map((count) => count / total).sort((a, b) => b - a);
  const errorAt = (shape: number, loss: (error: number) => number): number =>
    gammaShares(observed.length, shape, scale).reduce(
      (sum, share, rank) => sum + loss(share - observed[rank]!),
      0,
    );
  const shape = goldenSection(MIN_GAMMA_SHAPE, MAX_GAMMA_SHAPE, (k) => errorAt(k, (e) => e * e));
  return { shape, scale, misplacedShare: errorAt(shape, Math.abs) / 2 };
}

/** Finds where a function with one valley is least. */
function goldenSection(low: number, high: number, valueAt: (x: number) => number): number {
  const probe = (from: number, to: number): { x: number; value: number } => {
    const x = from + GOLDEN_SHARE * (to - from);
    return { x, value: valueAt(x) };
  };
  let [left, right] = [probe(high, low), probe(low, high)];
  while (high - low > SHAPE_TOLERANCE) {
    if (left.value <= right.value) {
      high = right.x;
      [left, right] = [probe(high, low), left];
    } else {
      low = left.x;
      [left, right] = [right, probe(low, high)];
    }
  }
  return (low + high) / 2;
}
