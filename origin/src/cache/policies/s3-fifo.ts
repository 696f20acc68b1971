// S3-FIFO (Yang et al.): new entries wait in a small queue, and only those asked for again reach
// the main one, where each hit buys another lap. A key that returns soon after leaving the small
// queue goes straight to the main one.
import { LRUCache } from 'lru-cache';
import type { Entry, Policy, PolicySettings } from '../policy.js';
import { Queue } from '../queue.js';

const SMALL_SHARE = 0.1;
const MAX_USES = 3;
/** Departed keys are remembered up to a cache's worth of their bytes, and never more than this. */
const MAX_GHOSTS = 250_000;
/** The most entries spared in one eviction, or a cache full of hits would be scanned. */
const MAX_SPARED = 128;

export class S3Fifo implements Policy {
  readonly #capacityBytes: number;
  readonly #small = new Queue();
  readonly #main = new Queue();
  readonly #ghosts = new LRUCache<string, true>({ maxSize: MAX_GHOSTS });

  constructor({ capacityBytes }: PolicySettings) {
    this.#capacityBytes = capacityBytes;
  }

  add(entry: Entry): void {
    (this.#ghosts.delete(entry.item.key) ? this.#main : this.#small).push(entry);
  }

  hit(entry: Entry): void {
    entry.mark = Math.min(entry.mark + 1, MAX_USES);
  }

  remove(entry: Entry): void {
    entry.queue!.remove(entry);
  }

  evict(_nowMs: number, newcomer: Entry): Entry {
    for (let spared = 0; ; spared++) {
      const queue = this.#queueToShorten(newcomer);
      const entry = queue.remove(queue.oldest!);
      if (entry !== newcomer && (entry.mark === 0 || spared >= MAX_SPARED)) {
        if (queue === this.#small) this.#remember(entry);
        return entry;
      }
      entry.mark = queue === this.#small ? 0 : Math.max(0, entry.mark - 1);
      this.#main.push(entry);
    }
  }

  #queueToShorten(newcomer: Entry): Queue {
    const small = this.#small;
    const main = this.#main;
    if (!small.oldest || small.oldest === newcomer) return main;
    if (!main.oldest || (main.oldest === newcomer && main.newest === newcomer)) return small;
    return small.bytes > this.#capacityBytes * SMALL_SHARE ? small : main;
  }

  #remember({ item }: Entry): void {
    const size = Math.ceil((item.sizeBytes / this.#capacityBytes) * MAX_GHOSTS) || 1;
    this.#ghosts.set(item.key, true, { size });
  }
}
