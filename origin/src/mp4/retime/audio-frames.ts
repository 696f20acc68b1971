import { InputError } from '../../errors.js';
import type { Samples } from '../movie.js';
import type { Timeline } from './track.js';

/** Sound is off by up to half a frame, and viewers notice from about 45 ms. */
const MAX_FRAME_MS = 70;

/**
 * Retimes sound by dropping or repeating whole frames. Each slot of the result takes the frame that
 * the source plays in the middle of it, so the error never grows. Frames before time zero prime the
 * decoder and are all kept, and a gap in the source stays a gap.
 */
export function pickFrames(track: Timeline, rate: number, name: string): Timeline {
  const { samples, shiftTicks, shown } = track;
  const { descriptions } = samples;
  const frameTicks = usualDuration(samples);
  const frameMs = (frameTicks / track.timescale) * 1000;
  if (!(frameMs > 0 && frameMs <= MAX_FRAME_MS)) {
    throw new InputError(
      'retime-frames',
      `${name}: audio frames of ${Math.round(frameMs)} ms cannot be dropped in sync; choose --audio atempo`,
    );
  }

  const startOf = (i: number): number => samples.decodeTicks[i]! + shiftTicks;
  const toSource = (ticks: number): number => (ticks > 0 ? ticks * rate : ticks);
  const toResult = (ticks: number): number => (ticks > 0 ? Math.round(ticks / rate) : ticks);
  const picked: number[] = [];
  const starts: number[] = [];
  let now = toResult(startOf(0));
  for (let i = 0; ;) {
    const wanted = toSource(now + frameTicks / 2);
    while (picked.length > 0 && i < samples.count && startOf(i + 1) <= wanted) i++;
    if (i === samples.count) break;
    if (picked.length > 0 && wanted > startOf(i) + 2 * frameTicks) {
      now = Math.max(now, toResult(startOf(++i)));
      if (i === samples.count) break;
    }
    picked.push(i);
    starts.push(now);
    now += frameTicks;
  }
  starts.push(now);

  const first = starts[0]!;
  const count = picked.length;
  const pick = (column: ArrayLike<number>) => (_: number, slot: number) => column[picked[slot]!]!;
  return {
    timescale: track.timescale,
    shiftTicks: first,
    shown: shown && { startTicks: toResult(shown.startTicks), endTicks: toResult(shown.endTicks) },
    samples: {
      count,
      offsets: new Float64Array(count).map(pick(samples.offsets)),
      sizes: new Uint32Array(count).map(pick(samples.sizes)),
      sync: new Uint8Array(count).map(pick(samples.sync)),
      ...(descriptions && { descriptions: new Uint8Array(count).map(pick(descriptions)) }),
      decodeTicks: new Float64Array(count + 1).map((_, slot) => starts[slot]! - first),
      compositionTicks: new Int32Array(count),
    },
  };
}

/**
 * The mean of the durations near the median. Files that came from a container with coarse times
 * alternate between two durations, and neither is the true length of a frame.
 */
function usualDuration({ decodeTicks }: Samples): number {
  const durations = decodeTicks.subarray(1).map((end, i) => end - decodeTicks[i]!);
  const median = durations.sort()[durations.length >> 1] ?? 0;
  const usual = durations.filter((ticks) => Math.abs(ticks - median) <= median / 10);
  return Math.round(usual.reduce((sum, ticks) => sum + ticks, 0) / (usual.length || 1));
}
