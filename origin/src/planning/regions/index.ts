/** Chooses the CDN regions in which a cache earns more than it costs. */
export { type MarketOverrides, parseMarket } from './description.js';
export { EXAMPLE_FILE, exampleMarket } from './example.js';
export type { Market, Region, Tier } from './market.js';
export type { Outcome, RegionOutcome } from './model.js';
export {
  gainOver,
  MAX_EXACT_REGIONS,
  planRegions,
  type RegionPlan,
  type Strategy,
  type SweepPoint,
  sweepRegions,
} from './plan.js';
