import { UsageError } from '../errors.js';
import type { Item, Place } from './item.js';
import { POLICIES, type PolicyName } from './policies/index.js';
import { Entry, type Policy } from './policy.js';

/** Long enough to rank titles by, short enough to follow an evening's changes. */
const DEFAULT_WINDOW_MS = 600_000;

export interface CacheOptions<V> {
  capacityBytes: number;
  policy: PolicyName;
  /** This edge's color, such as `0010`. Only the `color` policy reads it. */
  color?: string | undefined;
  /** The period over which requests are counted. */
  windowMs?: number | undefined;
  /** Told of each item pushed out for room, but not of one deleted, replaced or declined. */
  onEvict?: ((item: Item, value: V) => void) | undefined;
}

/** Values by key, within a byte budget. It does no I/O and reads no clock. */
export class Cache<V> {
  readonly capacityBytes: number;
  readonly #policy: Policy;
  readonly #onEvict: CacheOptions<V>['onEvict'];
  readonly #entries = new Map<string, Entry<V>>();
  /** How many entries each title has. */
  readonly #titles = new Map<string, { count: number }>();
  #usedBytes = 0;

  constructor(options: CacheOptions<V>) {
    const { capacityBytes, policy, color, windowMs = DEFAULT_WINDOW_MS } = options;
    if (!Object.hasOwn(POLICIES, policy)) {
      throw new UsageError(
        `policy is ${JSON.stringify(policy)}; give one of ${Object.keys(POLICIES).join(', ')}`,
      );
    }
    if (!(capacityBytes >= 0)) {
      throw new UsageError(`capacityBytes is ${capacityBytes}; give a number, 0 or more`);
    }
    if (!(windowMs > 0)) throw new UsageError(`windowMs is ${windowMs}; give a number above 0`);
    if (color !== undefined && !/^0*1[01]*$/.test(color)) {
      throw new UsageError(`color is ${JSON.stringify(color)}; write it like 0010`);
    }
    this.capacityBytes = capacityBytes;
    this.#policy = new POLICIES[policy]({ capacityBytes, windowMs, color });
    this.#onEvict = options.onEvict;
  }

  get usedBytes(): number {
    return this.#usedBytes;
  }

  get count(): number {
    return this.#entries.size;
  }

  get(key: string, nowMs: number): V | undefined {
    const entry = this.#entries.get(key);
    if (entry) this.#policy.hit(entry, nowMs);
    return entry?.value;
  }

  /** Like `get`, but not counted as a use. */
  peek(key: string): V | undefined {
    return this.#entries.get(key)?.value;
  }

  /** Returns whether the item was admitted. Either way, the key's earlier value is gone. */
  set(item: Item, value: V, nowMs: number): boolean {
    this.delete(item.key);
    if (!(item.sizeBytes >= 0 && item.sizeBytes <= this.capacityBytes)) return false;

    const entry = new Entry(item, value);
    const victims: Entry<V>[] = [];
    this.#policy.add(entry, nowMs);
    let excessBytes = this.#usedBytes + item.sizeBytes - this.capacityBytes;
    while (excessBytes > 0 && victims.length < this.#entries.size) {
      const victim = this.#policy.evict(nowMs, entry) as Entry<V>;
      if (victim === entry) {
        // Nothing is lost for the sake of an item that is not kept.
        for (const spared of victims) this.#policy.add(spared, nowMs);
        return false;
      }
      victims.push(victim);
      excessBytes -= victim.item.sizeBytes;
    }
    const surplus = victims.length > 0 && this.#policy.evictSurplus?.(nowMs, entry);
    if (surplus) victims.push(surplus as Entry<V>);

    this.#index(entry);
    for (const victim of victims) this.#unindex(victim);
    // Last, so that the listener finds the cache in order and may call it.
    for (const victim of victims) this.#onEvict?.(victim.item, victim.value);
    return true;
  }

  delete(key: string): boolean {
    const entry = this.#entries.get(key);
    if (!entry) return false;
    this.#policy.remove(entry);
    this.#unindex(entry);
    return true;
  }

  /** This is rare, so it scans the cache, which spares every `set` the upkeep of an index. */
  deleteTitle(titleId: string): void {
    for (const { item } of this.#entries.values()) {
      if (item.place?.titleId === titleId) this.delete(item.key);
    }
  }

  /** The titles of which anything is stored. */
  titleIds(): Iterable<string> {
    return this.#titles.keys();
  }

  /** Call once for each viewer request, hit or miss, after `get` and before `set`. */
  request(place: Place | undefined, nowMs: number, viewerId?: string): void {
    if (place) this.#policy.request?.(place, nowMs, viewerId);
  }

  /** The viewer quit, paused or sought, so it will not ask for what lay ahead of it. */
  leave(titleId: string, viewerId: string, nowMs: number): void {
    this.#policy.leave?.(titleId, viewerId, nowMs);
  }

  /** Passes on the origin's word. A tag that came with a request has no place here. */
  setTag(titleId: string, tag: string, nowMs: number): void {
    this.#policy.setTag?.(titleId, tag, nowMs);
  }

  #index(entry: Entry<V>): void {
    const { key, sizeBytes, place } = entry.item;
    this.#entries.set(key, entry);
    this.#usedBytes += sizeBytes;
    if (!place) return;
    const siblings = this.#titles.get(place.titleId);
    if (siblings) siblings.count++;
    else this.#titles.set(place.titleId, { count: 1 });
  }

  #unindex(entry: Entry<V>): void {
    const { key, sizeBytes, place } = entry.item;
    this.#entries.delete(key);
    this.#usedBytes -= sizeBytes;
    if (!place) return;
    if (--this.#titles.get(place.titleId)!.count === 0) this.#titles.delete(place.titleId);
  }
}
