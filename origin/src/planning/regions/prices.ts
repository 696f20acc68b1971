import type { Tier } from './market.js';

const SECONDS_PER_MONTH = 30 * 86_400;
const MBIT_PER_GB = 8000;
/** Transit is billed at the 95th percentile of the rate, taken as three times the mean. */
const BILLED_OVER_MEAN = 3;
const TRANSIT_EXPONENT = 0.75;

/** Each tier prices only the bytes that fall within it. */
export function tieredCostUsd(tiers: readonly Tier[], gb: number): number {
  let costUsd = 0;
  let restGb = gb;
  for (const { sizeGb, usdPerGb } of tiers) {
    if (restGb <= sizeGb) return costUsd + restGb * usdPerGb;
    costUsd += sizeGb * usdPerGb;
    restGb -= sizeGb;
  }
  return costUsd;
}

/** The lowest mean price of any volume up to `mostGb`. It lies at the end of a tier or at `mostGb`. */
export function lowestUsdPerGb(tiers: readonly Tier[], mostGb: number): number {
  let lowest = tiers[0]?.usdPerGb ?? 0;
  let gb = 0;
  for (const { sizeGb } of tiers) {
    gb = Math.min(gb + sizeGb, mostGb);
    if (gb > 0) lowest = Math.min(lowest, tieredCostUsd(tiers, gb) / gb);
  }
  return lowest;
}

export function transitCostUsd(transitUsd: number, gb: number): number {
  const billedMbps = (BILLED_OVER_MEAN * gb * MBIT_PER_GB) / SECONDS_PER_MONTH;
  return transitUsd * billedMbps ** TRANSIT_EXPONENT;
}
