import { InputError } from '../../errors.js';
import { clamp } from '../../math.js';
import type { Stream } from '../package/index.js';
import { frameTicks } from '../package/renditions.js';
import { firstIndex } from '../package/search.js';
import { AudioGrid, type PlacedFrame } from './audio-grid.js';
import type { RetimedStream, Warp } from './model.js';

/** Sound is off by up to half a frame, and viewers notice from about 45 ms. */
const MAX_FRAME_MS = 70;

export const audioFrameTicks = ({ track }: Stream): number =>
  Math.max(1, Math.round(frameTicks(track)));

/** Drops or repeats frames: each place on the grid takes the frame that plays in the middle of it. */
export function retimeByFrames(original: Stream, warp: Warp): RetimedStream {
  const { track } = original;
  const { count, decodeTicks, offsets, sizes } = track.samples;
  const grid = new AudioGrid(original, warp, track.timescale, audioFrameTicks(original));
  const frameMs = (grid.frameTicks * 1000) / track.timescale;
  if (frameMs > MAX_FRAME_MS) {
    const problem = `audio frames of ${Math.round(frameMs)} ms cannot be dropped in sync`;
    throw new InputError('retime-frames', `${problem}; choose --audio atempo`);
  }

  return {
    ...original,
    segments: grid.segments,
    write(index, source) {
      const { firstSample, sampleCount } = grid.segments[index]!;
      const frames: PlacedFrame[] = [];
      for (let place = firstSample; place < firstSample + sampleCount; place++) {
        const ticks = (grid.titleMsAt(place + 0.5) * track.timescale) / 1000;
        const sample = clamp(firstIndex(decodeTicks, ticks) - 1, 0, count - 1);
        // A gap in the source stays a gap.
        if (frames.length && ticks > decodeTicks[sample]! + 2 * grid.frameTicks) continue;
        frames.push({ place, offset: offsets[sample]!, sizeBytes: sizes[sample]! });
      }
      return grid.write(track, index, frames, source);
    },
  };
}
