import { Heap, type Scored } from './heap.js';
import type { Item, Place } from './item.js';
import { PeriodCounts } from './period-counts.js';
import type { Entry } from './policy.js';
import { Queue } from './queue.js';

/** The large area's part of a cache with two. Nakajima et al. give the small one 5 to 10%. */
export const LARGE_AREA_SHARE = 0.9;

/** The part of a viewing that a request stands for when lengths are unknown: 4 s of an hour. */
const USUAL_VIEWING_SHARE = 1 / 900;

class Shelf extends Queue implements Scored {
  score = 0;
  slot = -1;

  constructor(readonly titleId: string) {
    super();
  }
}

/** An item with no place is a title of its own. */
export function titleOf(item: Item): string {
  return item.place?.titleId ?? item.key;
}

/** Entries shelved by title, which leave from the title that ranks lowest. */
export class TitleArea {
  bytes = 0;
  readonly #shelves = new Map<string, Shelf>();
  readonly #ranking = new Heap<Shelf>();
  readonly #counts: PeriodCounts;
  readonly #rank: (titleId: string) => number;

  constructor(windowMs: number, rank: (titleId: string, counts: PeriodCounts) => number) {
    this.#counts = new PeriodCounts(windowMs);
    this.#rank = (titleId) => rank(titleId, this.#counts);
  }

  get lowestRank(): number {
    return this.#ranking.lowest?.score ?? Infinity;
  }

  outranksLowest(titleId: string): boolean {
    return this.#rank(titleId) > this.lowestRank;
  }

  holds(entry: Entry): boolean {
    return entry.queue instanceof Shelf;
  }

  /** Counts viewings, not requests, or a long title would outrank a short one watched more. */
  count(titleId: string, nowMs: number, place?: Place): void {
    const viewings =
      place?.durationMs && place.titleDurationMs
        ? place.durationMs / place.titleDurationMs
        : USUAL_VIEWING_SHARE;
    if (this.#counts.add(titleId, viewings, nowMs)) {
      for (const shelved of this.#shelves.keys()) this.rerank(shelved);
    } else {
      this.rerank(titleId);
    }
  }

  rerank(titleId: string): void {
    const shelf = this.#shelves.get(titleId);
    if (shelf) this.#ranking.set(shelf, this.#rank(titleId));
  }

  add(entry: Entry): void {
    const titleId = titleOf(entry.item);
    let shelf = this.#shelves.get(titleId);
    if (!shelf) {
      this.#shelves.set(titleId, (shelf = new Shelf(titleId)));
      this.rerank(titleId);
    }
    shelf.push(entry);
    this.bytes += entry.item.sizeBytes;
  }

  remove(entry: Entry): Entry {
    const shelf = entry.queue as Shelf;
    shelf.remove(entry);
    this.bytes -= entry.item.sizeBytes;
    if (!shelf.oldest) this.#shelves.delete(this.#ranking.remove(shelf).titleId);
    return entry;
  }

  /**
   * Takes the newest entry, so a title that fits only in part keeps one part. Taking the oldest
   * would drop each segment just before the next viewer came to it. A tie goes against the newcomer.
   */
  evict(newcomer: Entry): Entry {
    const lowest = this.#ranking.lowest!;
    const tied = newcomer.queue instanceof Shelf && newcomer.queue.score <= lowest.score;
    return this.remove(tied ? newcomer : lowest.newest!);
  }
}
