/** Each fetch may hold this much of its body uncounted, in memory that it needs anyway. */
export const READ_AHEAD_BYTES = 64 * 1024;

/** With its socket's buffers a fetch holds about 256 kB, so these come to 64 MB and 13%. */
const BASE_FETCHES = 256;
const CACHE_BYTES_PER_FETCH = 2_000_000;
/** These cost twice over, as what they evict waits for the garbage collector. */
const BASE_BYTES = 16 * 2 ** 20;
const SHARE_OF_CACHE = 0.05;

export class BusyError extends Error {
  override name = 'BusyError';

  constructor(maxFetches: number) {
    super(`This edge has ${maxFetches} fetches under way, which is its limit; try again`);
  }
}

/** Bounds the memory of fetches under way, which the cache does not count. */
export class FetchBudget {
  readonly maxFetches: number;
  private fetches = 0;
  private freeBytes: number;

  constructor(limits: { cacheSizeBytes: number; maxWholeBytes: number }) {
    const { cacheSizeBytes, maxWholeBytes } = limits;
    this.maxFetches = BASE_FETCHES + Math.floor(cacheSizeBytes / CACHE_BYTES_PER_FETCH);
    this.freeBytes = Math.max(BASE_BYTES + SHARE_OF_CACHE * cacheSizeBytes, maxWholeBytes);
  }

  /** Counts one more fetch, until `end`. Throws if there are too many. */
  begin(): void {
    if (this.fetches >= this.maxFetches) throw new BusyError(this.maxFetches);
    this.fetches++;
  }

  end(): void {
    this.fetches--;
  }

  /** Whether there was room to keep `bytes` more. If so they count, until `giveBack`. */
  take(bytes: number): boolean {
    if (bytes > this.freeBytes) return false;
    this.freeBytes -= bytes;
    return true;
  }

  giveBack(bytes: number): void {
    this.freeBytes += bytes;
  }
}
