// The color cache of Nakajima et al.: a large area for titles whose tag matches this edge's color,
// and a small one, here run by next-use, for the rest. The shares bind only when the cache is
// full, so each area may use whatever room the other leaves.
import { LRUCache } from 'lru-cache';
import type { Place } from '../item.js';
import type { Entry, Policy, PolicySettings } from '../policy.js';
import { LARGE_AREA_SHARE, TitleArea } from '../title-area.js';
import { NextUse } from './next-use.js';

/** Far more titles than one color is dealt. */
const MAX_MATCHING_TITLES = 200_000;
/** The most entries that change area in one eviction. The rest follow in later ones. */
const MAX_MOVES = 64;
const UNMATCHED_RANK = -1;

export class Color implements Policy {
  readonly #color: string;
  readonly #matching = new LRUCache<string, true>({
    maxSize: MAX_MATCHING_TITLES,
    sizeCalculation: () => 1,
  });
  readonly #large: TitleArea;
  readonly #largeBytes: number;
  readonly #small: NextUse;

  constructor(settings: PolicySettings) {
    this.#color = settings.color ?? '';
    this.#large = new TitleArea(settings.windowMs, (titleId, counts) =>
      this.#matching.has(titleId)
        ? Math.max(counts.settled(titleId), counts.current(titleId))
        : UNMATCHED_RANK,
    );
    this.#largeBytes = settings.capacityBytes * LARGE_AREA_SHARE;
    this.#small = new NextUse(settings);
  }

  setTag(titleId: string, tag: string): void {
    const color = this.#color;
    const matches =
      tag.length === color.length &&
      [...color].some((digit, at) => digit === '1' && tag[at] === '1');
    if (matches) this.#matching.set(titleId, true);
    else this.#matching.delete(titleId);
    this.#large.rerank(titleId);
  }

  add(entry: Entry, nowMs: number): void {
    if (this.#matches(entry)) this.#large.add(entry);
    else this.#small.add(entry, nowMs);
  }

  hit(entry: Entry, nowMs: number): void {
    if (this.#large.holds(entry)) return;
    if (this.#fitsLarge(entry)) this.#large.add(this.#small.remove(entry));
    else this.#small.hit(entry, nowMs);
  }

  request(place: Place, nowMs: number, viewerId?: string): void {
    this.#large.count(place.titleId, nowMs, place);
    this.#small.request(place, nowMs, viewerId);
  }

  leave(titleId: string, viewerId: string): void {
    this.#small.leave(titleId, viewerId);
  }

  remove(entry: Entry): void {
    (this.#large.holds(entry) ? this.#large : this.#small).remove(entry);
  }

  evict(nowMs: number, newcomer: Entry): Entry {
    if (this.#large.lowestRank === UNMATCHED_RANK) return this.#large.evict(newcomer);
    // What overflows the large area may still be just ahead of a viewer.
    for (let moves = 0; moves < MAX_MOVES && this.#large.bytes > this.#largeBytes; moves++) {
      this.#small.add(this.#large.evict(newcomer), nowMs);
    }
    let victim = this.#small.evict(nowMs);
    // An entry stored before its title matched is in the wrong area.
    for (
      let moves = 0;
      moves < MAX_MOVES && this.#fitsLarge(victim) && !this.#small.isEmpty;
      moves++
    ) {
      this.#large.add(victim);
      victim = this.#small.evict(nowMs);
    }
    return victim;
  }

  #matches({ item }: Entry): boolean {
    return item.place !== undefined && this.#matching.has(item.place.titleId);
  }

  #fitsLarge(entry: Entry): boolean {
    return this.#large.bytes + entry.item.sizeBytes <= this.#largeBytes && this.#matches(entry);
  }
}
