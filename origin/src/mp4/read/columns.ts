import type { Samples } from '../movie.js';
import { MAX_SAMPLES } from './limits.js';
import { tooLarge } from './refusals.js';

/** How many more samples a file may have. Its tracks share one. */
export class SampleBudget {
  #left = MAX_SAMPLES;

  spend(count: number): void {
    this.#left -= count;
    if (this.#left < 0) throw tooLarge(`it has over ${MAX_SAMPLES} samples`);
  }
}

/** A track's samples while they are read. The columns may be longer than `count`. */
export class Columns implements Samples {
  count = 0;
  offsets = new Float64Array(0);
  sizes = new Uint32Array(0);
  decodeTicks = new Float64Array(1);
  compositionTicks = new Int32Array(0);
  sync = new Uint8Array(0);
  descriptions = new Uint8Array(0);

  constructor(private readonly budget: SampleBudget) {}

  /** Makes room for `count` more samples, and returns the index of the first. */
  append(count: number): number {
    this.budget.spend(count);
    const first = this.count;
    this.count += count;
    if (this.count > this.sizes.length) this.#resize(Math.max(this.count, Math.ceil(first * 1.5)));
    return first;
  }

  finish(): Samples {
    if (this.count < this.sizes.length) this.#resize(this.count);
    const { count, offsets, sizes, decodeTicks, compositionTicks, sync, descriptions } = this;
    const samples = { count, offsets, sizes, decodeTicks, compositionTicks, sync };
    return descriptions.some((index) => index > 1) ? { ...samples, descriptions } : samples;
  }

  #resize(length: number): void {
    this.offsets = filled(new Float64Array(length), this.offsets);
    this.sizes = filled(new Uint32Array(length), this.sizes);
    this.decodeTicks = filled(new Float64Array(length + 1), this.decodeTicks);
    this.compositionTicks = filled(new Int32Array(length), this.compositionTicks);
    this.sync = filled(new Uint8Array(length), this.sync);
    this.descriptions = filled(new Uint8Array(length), this.descriptions);
  }
}

function filled<T extends Float64Array | Uint32Array | Int32Array | Uint8Array>(to: T, from: T): T {
  to.set(from.subarray(0, to.length));
  return to;
}
