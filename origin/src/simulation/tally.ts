/** What one cache was asked for, and what it had to fetch, within the measured period. */
export class Tally {
  requests = 0;
  misses = 0;
  requestedBytes = 0;
  originBytes = 0;

  count(sizeBytes: number, hit: boolean, times = 1): void {
    this.requests += times;
    this.requestedBytes += times * sizeBytes;
    if (hit) return;
    this.misses += times;
    this.originBytes += times * sizeBytes;
  }
}
