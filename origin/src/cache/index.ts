export { Cache, type CacheOptions } from './cache.js';
export type { Item, Place } from './item.js';
export {
  type Placement,
  PLACEMENTS,
  shouldAcceptMoveUp,
  shouldDropAfterServing,
  shouldStore,
} from './placement.js';
export { POLICY_NAMES, type PolicyName } from './policies/index.js';
