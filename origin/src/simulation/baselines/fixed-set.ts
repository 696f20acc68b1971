import type { Segment } from '../catalog.js';
import type { Contender, ContenderOptions } from '../contenders.js';
import { Tally } from '../tally.js';

/** Holds the segments that turn out to be asked for most, loaded beforehand and never changed. */
export class FixedSet implements Contender {
  /** By serial. */
  private readonly counts: number[] = [];

  constructor(private readonly options: ContenderOptions) {}

  request({ serial }: Segment, nowMs: number): void {
    while (this.counts.length <= serial) this.counts.push(0);
    if (nowMs >= this.options.fromMs) this.counts[serial]!++;
  }

  leave(): void {
    // The set does not change.
  }

  finish(): Tally {
    const tally = new Tally();
    let freeBytes = this.options.capacityBytes;
    for (const [serial, count] of [...this.counts.entries()].sort((a, b) => b[1] - a[1])) {
      const { sizeBytes } = this.options.catalog.segments[serial]!;
      const held = sizeBytes <= freeBytes;
      if (held) freeBytes -= sizeBytes;
      tally.count(sizeBytes, held, count);
    }
    return tally;
  }
}
