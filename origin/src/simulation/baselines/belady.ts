import { Agenda } from '../agenda.js';
import type { Segment } from '../catalog.js';
import type { Contender, ContenderOptions } from '../contenders.js';
import { Tally } from '../tally.js';

const NEVER = -1;

/**
 * Belady's rule: knowing every request to come, give up whatever is needed last, the newcomer
 * included. No policy misses less where segments are of one size. Where they differ the true
 * optimum is NP-hard, and this is a close guide to the fewest bytes, not a strict bound.
 */
export class Belady implements Contender {
  private serials = new Int32Array(1024);
  private count = 0;
  private warmUpCount = 0;

  constructor(private readonly options: ContenderOptions) {}

  request({ serial }: Segment, nowMs: number): void {
    if (this.count === this.serials.length) {
      const grown = new Int32Array(2 * this.count);
      grown.set(this.serials);
      this.serials = grown;
    }
    this.serials[this.count++] = serial;
    if (nowMs < this.options.fromMs) this.warmUpCount++;
  }

  leave(): void {
    // It sees the requests that never come.
  }

  finish(): Tally {
    const { catalog, capacityBytes } = this.options;
    const sizes = Float64Array.from(catalog.segments, ({ sizeBytes }) => sizeBytes);
    const nextUses = this.nextUses();
    const tally = new Tally();
    /** Whether a stored segment waits for the request at this index. */
    const awaited = new Uint8Array(this.count);
    let latestFirst = new Agenda<number>();
    let usedBytes = 0;
    let stored = 0;

    for (let index = 0; index < this.count; index++) {
      const sizeBytes = sizes[this.serials[index]!]!;
      const hit = awaited[index] === 1;
      if (index >= this.warmUpCount) tally.count(sizeBytes, hit);
      if (hit) {
        usedBytes -= sizeBytes;
        stored--;
      }
      const next = nextUses[index]!;
      if (next === NEVER || sizeBytes > capacityBytes) continue;
      if (usedBytes + sizeBytes > capacityBytes && next > latestFirst.first) continue;

      awaited[next] = 1;
      latestFirst.add(-next, next);
      usedBytes += sizeBytes;
      for (stored++; usedBytes > capacityBytes; stored--) {
        awaited[latestFirst.first] = 0;
        usedBytes -= sizes[this.serials[latestFirst.first]!]!;
        latestFirst.removeFirst();
      }
      // Requests already served sink to the bottom of the heap, and are cleared out in bulk.
      if (latestFirst.size > 16 * stored) latestFirst = keepAfter(index, latestFirst);
    }
    return tally;
  }

  private nextUses(): Int32Array {
    const nextUses = new Int32Array(this.count);
    const seenAt = new Int32Array(this.options.catalog.segments.length).fill(NEVER);
    for (let index = this.count - 1; index >= 0; index--) {
      nextUses[index] = seenAt[this.serials[index]!]!;
      seenAt[this.serials[index]!] = index;
    }
    return nextUses;
  }
}

function keepAfter(index: number, latestFirst: Agenda<number>): Agenda<number> {
  const kept = new Agenda<number>();
  for (; -latestFirst.firstAt > index; latestFirst.removeFirst()) {
    kept.add(latestFirst.firstAt, latestFirst.first);
  }
  return kept;
}
