/** What stands at a node: the server's own cache, or a baseline that answers the same calls. */
import { Cache, type CacheOptions } from '../../cache/index.js';
import { Quotas } from '../baselines/quotas.js';
import type { Catalog, Segment } from '../catalog.js';

export interface Store {
  /** Counts as a request. Returns whether it was a hit. */
  ask(segment: Segment, nowMs: number, viewerId?: string): boolean;
  holds(segment: Segment): boolean;
  offer?(segment: Segment, nowMs: number): void;
  drop?(segment: Segment): void;
  leave?(titleId: string, viewerId: string, nowMs: number): void;
  setTag?(titleId: string, tag: string, nowMs: number): void;
}

export class EdgeStore implements Store {
  private readonly cache: Cache<Segment>;

  constructor(options: CacheOptions<Segment>) {
    this.cache = new Cache(options);
  }

  ask(segment: Segment, nowMs: number, viewerId?: string): boolean {
    const hit = this.cache.get(segment.key, nowMs) !== undefined;
    this.cache.request(segment.place, nowMs, viewerId);
    return hit;
  }

  holds(segment: Segment): boolean {
    return this.cache.peek(segment.key) !== undefined;
  }

  offer(segment: Segment, nowMs: number): void {
    this.cache.set(segment, segment, nowMs);
  }

  drop(segment: Segment): void {
    this.cache.delete(segment.key);
  }

  leave(titleId: string, viewerId: string, nowMs: number): void {
    this.cache.leave(titleId, viewerId, nowMs);
  }

  setTag(titleId: string, tag: string, nowMs: number): void {
    this.cache.setTag(titleId, tag, nowMs);
  }
}

/** The color cache with no small area: it declines whatever its color does not match. */
export class ColorOnlyStore extends EdgeStore {
  private readonly matching = new Set<string>();
  private readonly digit: number;

  constructor(options: Omit<CacheOptions<Segment>, 'policy'> & { color: string }) {
    super({ ...options, policy: 'color' });
    this.digit = options.color.indexOf('1');
  }

  override offer(segment: Segment, nowMs: number): void {
    if (this.matching.has(segment.place.titleId)) super.offer(segment, nowMs);
  }

  override setTag(titleId: string, tag: string, nowMs: number): void {
    if (tag[this.digit] === '1') this.matching.add(titleId);
    else this.matching.delete(titleId);
    super.setTag(titleId, tag, nowMs);
  }
}

/** Whole titles, put there beforehand. */
export function fixedStore(titles: ReadonlySet<number>): Store {
  const holds = (segment: Segment): boolean => titles.has(segment.title);
  return { ask: holds, holds };
}

/** Quotas store as they are asked, so no design may look into them or place copies in them. */
export function quotaStore(catalog: Catalog, capacityBytes: number): Store {
  const quotas = new Quotas({ catalog, capacityBytes, fromMs: -Infinity });
  const tally = quotas.finish();
  return {
    ask(segment, nowMs) {
      const { misses } = tally;
      quotas.request(segment, nowMs);
      return tally.misses === misses;
    },
    holds: () => false,
  };
}
