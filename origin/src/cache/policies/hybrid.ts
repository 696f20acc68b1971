// The hybrid cache of Nakajima et al.: a large LFU area for the top titles, and a small Modified
// LRU area for the rest, which catches a new hit before the table is next rebuilt.
import type { Place } from '../item.js';
import type { Entry, Policy, PolicySettings } from '../policy.js';
import { LARGE_AREA_SHARE, titleOf } from '../title-area.js';
import { Lfu } from './lfu.js';
import { ModifiedLru } from './modified-lru.js';

export class Hybrid implements Policy {
  readonly #large: Lfu;
  readonly #largeBytes: number;
  readonly #small = new ModifiedLru();

  constructor(settings: PolicySettings) {
    this.#large = new Lfu(settings);
    this.#largeBytes = settings.capacityBytes * LARGE_AREA_SHARE;
  }

  add(entry: Entry, nowMs: number): void {
    this.#large.add(entry, nowMs);
  }

  hit(entry: Entry, nowMs: number): void {
    const { area } = this.#large;
    this.#large.hit(entry, nowMs);
    if (area.holds(entry)) return;
    if (area.outranksLowest(titleOf(entry.item))) {
      this.#small.remove(entry);
      area.add(entry);
    } else {
      this.#small.hit(entry);
    }
  }

  request(place: Place, nowMs: number): void {
    this.#large.request(place, nowMs);
  }

  remove(entry: Entry): void {
    (this.#large.area.holds(entry) ? this.#large : this.#small).remove(entry);
  }

  evict(nowMs: number, newcomer: Entry): Entry {
    while (this.#large.area.bytes > this.#largeBytes) {
      const victim = this.#large.evict(nowMs, newcomer);
      if (victim !== newcomer) return victim;
      this.#small.add(newcomer);
    }
    return this.#small.evict(nowMs, newcomer);
  }
}
