// atempo's waveform depends on where it started, so two pieces stretched apart do not meet. Here
// each piece is made to begin and end on the untouched source, which its neighbors share.
import { setImmediate as breathe } from 'node:timers/promises';
import { BLOCK } from './aac.js';

/** Source given to the encoder on each side of a piece, so that it is settled at the seam. */
export const ROLL_BLOCKS = 2;
/** Half the period of a low voice: any higher sound has a matching phase this near. */
const REACH_SECONDS = 0.006;
/** The most that one end may bend a piece's pitch: 3.5 cents, which nobody hears. */
const MAX_BEND = 0.002;
/** atempo puts sound early, by 0 to 20 ms or so as the sound allows. */
const ATEMPO_LEAD_SECONDS = 0.01;
const TAPS = 16;
const PHASES = 512;

/** Interleaved samples. Outside them lies silence. */
export type Pcm = Float32Array;

export interface Splice {
  source: Pcm;
  /** All of `source`, sped up by `tempo`. */
  stretched: Pcm;
  tempo: number;
  channels: number;
  sampleRate: number;
  /** The span of `source` that the piece stands for. */
  start: number;
  end: number;
  /** How long the piece is to be. */
  length: number;
}

/** The piece, with `ROLL_BLOCKS` of the source before and after it. */
export async function splice(job: Splice): Promise<Pcm> {
  const { source, stretched, channels, start, end, length } = job;
  // The last frame before a seam overlaps the block after it, so both pieces must agree on that.
  const hold = Math.min(BLOCK, length);
  const fade = Math.min(BLOCK, (length - hold) / 2);
  const head = { at: hold + fade / 2, from: align(job, start + hold, fade) };
  const tail = { at: length - fade / 2, from: align(job, end - fade, fade) };
  // The two ends match at different offsets. Resampling spreads the difference over the piece.
  const step = (tail.from - head.from) / (tail.at - head.at);

  const roll = ROLL_BLOCKS * BLOCK;
  const piece = new Float32Array((length + 2 * roll) * channels);
  for (let channel = 0; channel < channels; channel++) {
    for (let at = -roll; at < length + roll; at++) {
      const inset = Math.min(at - hold, length - at);
      const share =
        inset <= 0 ? 0 : inset >= fade ? 1 : Math.sin((inset / fade) * (Math.PI / 2)) ** 2;
      let value = 0;
      if (share < 1) {
        const from = at <= hold + fade && at < length ? start + at : end - length + at;
        value = (1 - share) * (source[from * channels + channel] ?? 0);
      }
      if (share > 0) {
        value +=
          share * interpolate(stretched, channels, channel, head.from + (at - head.at) * step);
      }
      piece[(at + roll) * channels + channel] = value;
    }
    // A channel takes some milliseconds, and requests are waiting.
    await breathe();
  }
  return piece;
}

/** The middle of the stretch of `stretched` that is most like `length` of the source from `start`. */
function align(job: Splice, start: number, length: number): number {
  const { source, stretched, channels, tempo } = job;
  const lead = ATEMPO_LEAD_SECONDS * job.sampleRate;
  const expected = Math.round((start + length / 2) / tempo - length / 2 - lead);
  const reach = Math.floor(Math.min(REACH_SECONDS * job.sampleRate, MAX_BEND * job.length));
  let best = { score: 0, offset: 0 };
  for (let offset = -reach; offset <= reach; offset++) {
    let product = 0;
    let energy = Number.MIN_VALUE;
    for (let index = 0; index < length * channels; index++) {
      const value = stretched[(expected + offset) * channels + index] ?? 0;
      product += value * (source[start * channels + index] ?? 0);
      energy += value * value;
    }
    // Of equal matches, the nearest bends the pitch least.
    const score = (product / Math.sqrt(energy)) * (1 - (0.1 * Math.abs(offset)) / (reach + 1));
    if (score > best.score) best = { score, offset };
  }
  return expected + best.offset + length / 2;
}

const sinc = (x: number): number => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));

/** Lanczos weights: `TAPS` for each of `PHASES` places between two samples. */
const KERNEL = Float32Array.from({ length: PHASES * TAPS }, (_, index) => {
  const distance = (index % TAPS) - (TAPS / 2 - 1) - Math.floor(index / TAPS) / PHASES;
  return sinc(distance) * sinc(distance / (TAPS / 2));
});

function interpolate(pcm: Pcm, channels: number, channel: number, position: number): number {
  const whole = Math.floor(position);
  const weights = Math.floor((position - whole) * PHASES) * TAPS;
  const first = (whole - (TAPS / 2 - 1)) * channels + channel;
  let sum = 0;
  for (let tap = 0; tap < TAPS; tap++)
    sum += KERNEL[weights + tap]! * (pcm[first + tap * channels] ?? 0);
  return sum;
}
