import { Cache, POLICY_NAMES, type PolicyName } from '../cache/index.js';
import { Belady } from './baselines/belady.js';
import { FixedSet } from './baselines/fixed-set.js';
import { Quotas } from './baselines/quotas.js';
import type { Catalog, Segment } from './catalog.js';
import type { RequestSink } from './player.js';
import { Tally } from './tally.js';
import type { Viewing } from './workload.js';

/** `color` is left out: it needs tags, which mean something only in a network. */
export const SIMULATED_POLICIES = [
  ...POLICY_NAMES.filter((name) => name !== 'color'),
  'ppcsa',
  'fixed-set',
  'belady',
] as const;
export type SimulatedPolicy = (typeof SIMULATED_POLICIES)[number];

/** A cache policy or a baseline, at one edge. */
export interface Contender extends RequestSink {
  finish(): Tally;
}

export interface ContenderOptions {
  catalog: Catalog;
  capacityBytes: number;
  /** Earlier requests warm the cache, but are not counted. */
  fromMs: number;
}

export function createContender(policy: SimulatedPolicy, options: ContenderOptions): Contender {
  if (policy === 'belady') return new Belady(options);
  if (policy === 'fixed-set') return new FixedSet(options);
  if (policy === 'ppcsa') return new Quotas(options);
  return new EdgeCache(policy, options);
}

/** Passes one stream of requests to several sinks. */
export function fanOut(sinks: readonly RequestSink[]): RequestSink {
  return {
    request(segment, nowMs, viewing) {
      for (const sink of sinks) sink.request(segment, nowMs, viewing);
    },
    leave(titleId, nowMs, viewing) {
      for (const sink of sinks) sink.leave(titleId, nowMs, viewing);
    },
  };
}

/** The server's own cache, asked as an edge asks it. */
class EdgeCache implements Contender {
  private readonly cache: Cache<true>;
  private readonly tally = new Tally();
  private readonly fromMs: number;

  constructor(policy: PolicyName, { capacityBytes, fromMs }: ContenderOptions) {
    this.cache = new Cache({ capacityBytes, policy });
    this.fromMs = fromMs;
  }

  request(segment: Segment, nowMs: number, viewing: Viewing): void {
    const hit = this.cache.get(segment.key, nowMs) ?? false;
    this.cache.request(segment.place, nowMs, viewing.sdk ? viewing.id : undefined);
    if (!hit) this.cache.set(segment, true, nowMs);
    if (nowMs >= this.fromMs) this.tally.count(segment.sizeBytes, hit);
  }

  leave(titleId: string, nowMs: number, viewing: Viewing): void {
    this.cache.leave(titleId, viewing.id, nowMs);
  }

  finish(): Tally {
    return this.tally;
  }
}
