/** The shape `k` and scale `θ` that Nakajima et al. use for the popularity of videos. */
export const GAMMA_SHAPE = 0.475;
export const GAMMA_SCALE = 170.6067;

/** The share of viewings that each rank draws, most popular first. */
export function gammaShares(titles: number, shape = GAMMA_SHAPE, scale = GAMMA_SCALE): number[] {
  const density = (rank: number): number => rank ** (shape - 1) * Math.exp(-rank / scale);
  const weights = Array.from({ length: titles }, (_, index) => density(index + 1));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return weights.map((weight) => weight / total);
}
