// Modified LRU, as Nakajima et al. describe it: a new entry goes in `jump` places from the fresh
// end, and a hit moves it up by `jump`, so what is asked for once leaves sooner than under LRU.
//
// Places are numbers on a line that grows by one for each new entry, so no list is walked.
import { Heap } from '../heap.js';
import type { Entry, Policy } from '../policy.js';

/** `jump` as a part of the entries held, so that it means the same in a cache of any size. */
const JUMP_SHARE = 0.5;

export class ModifiedLru implements Policy {
  readonly #entries = new Heap<Entry>();
  #freshEnd = 0;

  add(entry: Entry): void {
    this.#entries.set(entry, ++this.#freshEnd - this.#jump);
  }

  hit(entry: Entry): void {
    this.#entries.set(entry, Math.min(entry.score + this.#jump, this.#freshEnd + 1));
  }

  remove(entry: Entry): void {
    this.#entries.remove(entry);
  }

  evict(_nowMs: number, newcomer: Entry): Entry {
    return this.#entries.remove(this.#entries.lowestExcept(newcomer) ?? newcomer);
  }

  get #jump(): number {
    return this.#entries.size * JUMP_SHARE;
  }
}
