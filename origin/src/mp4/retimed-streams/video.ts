import type { Track } from '../movie.js';
import { buildStream, type Stream, writeSegment } from '../package/index.js';
import type { RetimedStream, Warp } from './model.js';

/** Times are rounded one by one, which at this many ticks a second nobody can see. */
const MIN_TIMESCALE = 90_000;

/** The same frames, byte for byte, at other times. */
export function retimeVideo({ name, track, segments }: Stream, warp: Warp): RetimedStream {
  const timescale = track.timescale * Math.ceil(MIN_TIMESCALE / track.timescale);
  const played = (ticks: number): number =>
    Math.round((warp.toPlayedMs((ticks * 1000) / track.timescale) * timescale) / 1000);
  const { samples } = track;
  const decodeTicks = samples.decodeTicks.map(played);
  const compositionTicks = samples.compositionTicks.map(
    (ticks, sample) => played(samples.decodeTicks[sample]! + ticks) - decodeTicks[sample]!,
  );
  const retimed: Track = {
    ...track,
    timescale,
    samples: { ...samples, decodeTicks, compositionTicks },
  };
  const stream = buildStream(
    name,
    retimed,
    segments.map(({ firstSample }) => firstSample),
  );
  return { ...stream, write: (index, source) => writeSegment(stream, index, source) };
}
