// Least recently used: evict what has gone longest without a request.
import type { Entry, Policy } from '../policy.js';
import { Queue } from '../queue.js';

export class Lru implements Policy {
  readonly #queue = new Queue();

  add(entry: Entry): void {
    this.#queue.push(entry);
  }

  hit(entry: Entry): void {
    this.#queue.push(this.#queue.remove(entry));
  }

  remove(entry: Entry): void {
    this.#queue.remove(entry);
  }

  evict(): Entry {
    return this.#queue.remove(this.#queue.oldest!);
  }
}
