/** How many viewers are told apart exactly, in a few megabytes. Beyond it, counts err by under 1%. */
const DEFAULT_CAPACITY = 2 ** 17;

/**
 * Tells a viewer's first request for a title from the later ones, in bounded memory. When full it
 * keeps half the viewers, chosen by hash, and lets each newcomer in that half stand for two.
 */
export class DistinctViewers {
  readonly #hashes = new Set<number>();
  #oneIn = 1;
  #seed = 0;

  constructor(private readonly capacity = DEFAULT_CAPACITY) {}

  get size(): number {
    return this.#hashes.size;
  }

  /** How many new viewings this request stands for. */
  add(titleId: string, viewerId: string): number {
    const hash = mix(mix(this.#seed, titleId), viewerId);
    if (hash % this.#oneIn !== 0 || this.#hashes.has(hash)) return 0;
    const viewings = this.#oneIn;
    this.#hashes.add(hash);
    if (this.#hashes.size > this.capacity) {
      this.#oneIn *= 2;
      for (const kept of this.#hashes) if (kept % this.#oneIn !== 0) this.#hashes.delete(kept);
    }
    return viewings;
  }

  clear(): void {
    this.#hashes.clear();
    this.#oneIn = 1;
    this.#seed++; // So that the same viewers are not passed over every time.
  }
}

/** A multiply-and-shift hash whose low bits, which the sampling reads, depend on all the text. */
function mix(seed: number, text: string): number {
  let hash = seed;
  for (let index = 0; index <= text.length; index++) {
    hash = Math.imul(hash + 1, 0x9e3779b1) ^ (index < text.length ? text.charCodeAt(index) : -1);
    hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
    hash ^= hash >>> 13;
  }
  return hash;
}
