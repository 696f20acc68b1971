import { inherited, type Representation } from './dash-syntax.js';
import type { Timing } from './model.js';
import { attribute } from './xml.js';

export interface PeriodSpan {
  startMs: number;
  /** Infinity if open-ended or unknown. */
  durationMs: number;
}

/** `count` segments of equal length, in the units of the timescale. */
interface Run {
  index: number;
  time: number;
  duration: number;
  count: number;
}

/** When a representation's segments play. Repeats stay folded, however many there are. */
export class Timeline {
  readonly startNumber: number;
  readonly #runs: Run[] = [];
  readonly #ticksPerMs: number;
  readonly #offset: number;

  constructor(
    { addressing, timeline }: Representation,
    private readonly period: PeriodSpan,
  ) {
    const read = (name: string): number | undefined => numberOf(inherited(addressing, name)?.text);
    this.startNumber = read('startNumber') ?? 1;
    this.#ticksPerMs = (read('timescale') || 1) / 1000;
    this.#offset = read('presentationTimeOffset') ?? 0;
    const periodEnd = this.#offset + period.durationMs * this.#ticksPerMs;

    let index = 0;
    let time = timeline.length ? 0 : this.#offset;
    const add = (duration: number | undefined, repeats: number, end: number): void => {
      if (!duration || duration < 0) return;
      // The margin keeps a rounding error from adding a segment.
      const count = repeats < 0 ? Math.ceil((end - time) / duration - 1e-9) : repeats + 1;
      if (!(count > 0)) return;
      this.#runs.push({ index, time, duration, count });
      index += count;
      time += count * duration;
    };
    if (!timeline.length) add(read('duration'), -1, periodEnd);
    timeline.forEach((entry, position) => {
      time = numberOf(attribute(entry, 't')) ?? time;
      const end = numberOf(attribute(timeline[position + 1], 't')) ?? periodEnd;
      add(numberOf(attribute(entry, 'd')), numberOf(attribute(entry, 'r')) ?? 0, end);
    });
  }

  get empty(): boolean {
    return !this.#runs.length;
  }

  /** The length that most of the time is spent in. */
  get usualMs(): number | undefined {
    const spent = new Map<number, number>();
    for (const { duration, count } of this.#runs) {
      spent.set(duration, (spent.get(duration) ?? 0) + duration * count);
    }
    const [usual] = [...spent].sort((a, b) => b[1] - a[1]);
    return usual && usual[0] / this.#ticksPerMs;
  }

  atIndex(index: number): Timing | undefined {
    const run = this.#runAt('index', index);
    return run && this.#timing(run, index - run.index);
  }

  atTime(time: number): Timing | undefined {
    const run = this.#runAt('time', time);
    return run && this.#timing(run, Math.floor((time - run.time) / run.duration));
  }

  /** The last run that starts at or before `value`. */
  #runAt(key: 'index' | 'time', value: number): Run | undefined {
    let low = 0;
    for (let high = this.#runs.length; low < high;) {
      const middle = (low + high) >> 1;
      if ((this.#runs[middle]?.[key] ?? Infinity) <= value) low = middle + 1;
      else high = middle;
    }
    return this.#runs[low - 1];
  }

  #timing({ time, duration, count }: Run, step: number): Timing | undefined {
    if (step >= count) return undefined;
    return {
      startMs: this.period.startMs + (time + step * duration - this.#offset) / this.#ticksPerMs,
      durationMs: duration / this.#ticksPerMs,
    };
  }
}

function numberOf(text: string | undefined): number | undefined {
  return text && Number.isFinite(Number(text)) ? Number(text) : undefined;
}
