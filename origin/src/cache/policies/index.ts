import type { Policy, PolicySettings } from '../policy.js';
import { Lru } from './lru.js';

export const POLICY_NAMES = [
  'lru',
  'lfu',
  'modified-lru',
  'hybrid',
  's3-fifo',
  'tlp-tth',
  'next-use',
  'color',
] as const;
export type PolicyName = (typeof POLICY_NAMES)[number];

export const POLICIES: Partial<Record<PolicyName, new (settings: PolicySettings) => Policy>> = {
  lru: Lru,
};
