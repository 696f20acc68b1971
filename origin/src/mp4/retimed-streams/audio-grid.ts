import type { ByteSource, Samples, Track } from '../movie.js';
import { type Segment, type Stream, writeFragment } from '../package/index.js';
import type { Warp } from './model.js';

/** Retimed sound as a row of equal frames. Sound follows its frames, whatever the timestamps say. */
export class AudioGrid {
  /** `firstSample` and `sampleCount` count frames of the grid. Sizes are the original's. */
  readonly segments: Segment[];
  readonly #originTicks: number;

  constructor(
    original: Stream,
    private readonly warp: Warp,
    private readonly timescale: number,
    readonly frameTicks: number,
  ) {
    const toTicks = (ms: number): number => (warp.toPlayedMs(ms) * timescale) / 1000;
    this.#originTicks = Math.round(toTicks(original.segments[0]!.startMs));
    let next = 0;
    this.segments = original.segments.map(({ startMs, durationMs, sizeBytes }) => {
      const firstSample = next;
      const end = Math.round((toTicks(startMs + durationMs) - this.#originTicks) / frameTicks);
      next = Math.max(end, firstSample + 1);
      const sampleCount = next - firstSample;
      return {
        firstSample,
        sampleCount,
        startMs: (this.ticksAt(firstSample) * 1000) / timescale,
        durationMs: (sampleCount * frameTicks * 1000) / timescale,
        sizeBytes,
      };
    });
  }

  ticksAt(frame: number): number {
    return this.#originTicks + frame * this.frameTicks;
  }

  /** The moment of the title that is heard at `frame`, which need not be whole. */
  titleMsAt(frame: number): number {
    return this.warp.toTitleMs((this.ticksAt(frame) * 1000) / this.timescale);
  }

  /** Segment `index`, of `frames` that lie in `source`. */
  write(track: Track, index: number, frames: PlacedFrame[], source: ByteSource): Promise<Buffer> {
    const { firstSample, sampleCount } = this.segments[index]!;
    const count = frames.length;
    const places = [...frames.map(({ place }) => place), firstSample + sampleCount];
    const samples: Samples = {
      count,
      offsets: Float64Array.from(frames, ({ offset }) => offset),
      sizes: Uint32Array.from(frames, ({ sizeBytes }) => sizeBytes),
      decodeTicks: Float64Array.from(places, (place) => this.ticksAt(place)),
      compositionTicks: new Int32Array(count),
      sync: new Uint8Array(count).fill(1),
    };
    return writeFragment(
      { ...track, samples },
      { firstSample: 0, sampleCount: count },
      index + 1,
      source,
    );
  }
}

export interface PlacedFrame {
  /** On the grid. */
  place: number;
  offset: number;
  sizeBytes: number;
}
