import type { Policy, PolicySettings } from '../policy.js';
import { Color } from './color.js';
import { Hybrid } from './hybrid.js';
import { Lfu } from './lfu.js';
import { Lru } from './lru.js';
import { ModifiedLru } from './modified-lru.js';
import { NextUse } from './next-use.js';
import { S3Fifo } from './s3-fifo.js';
import { TlpTth } from './tlp-tth.js';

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

export const POLICIES: Record<PolicyName, new (settings: PolicySettings) => Policy> = {
  lru: Lru,
  lfu: Lfu,
  'modified-lru': ModifiedLru,
  hybrid: Hybrid,
  's3-fifo': S3Fifo,
  'tlp-tth': TlpTth,
  'next-use': NextUse,
  color: Color,
};
