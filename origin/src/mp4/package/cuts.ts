import type { Track } from '../movie.js';

/** A segment runs to the first key frame this far in: 2 s, less some room for uneven clocks. */
const MIN_SEGMENT_MS = 1950;
/** A shorter rest joins the segment before it. Alone, its bit rate would overstate the peak. */
const MIN_LAST_SEGMENT_MS = 500;
/** Audio that no video guides is cut at multiples of this. */
const AUDIO_SEGMENT_MS = 4000;
/** A segment is built in memory, so past this it ends even between key frames. 2 s at 134 Mbit/s. */
export const MAX_SEGMENT_BYTES = 32 * 2 ** 20;

/** The first sample of each segment of an aligned video track. */
export function cutVideo(track: Track): number[] {
  const { sync } = track.samples;
  return cut(track, (sample, ms, startMs) => sync[sample] === 1 && ms - startMs >= MIN_SEGMENT_MS);
}

/** The same for audio: at the first frame at or after each of `boundsMs`, then at even steps. */
export function cutAudio(track: Track, boundsMs: number[]): number[] {
  const lastBoundMs = boundsMs.at(-1) ?? 0;
  let next = 0;
  return cut(track, (_, ms, startMs) => {
    while (next < boundsMs.length && boundsMs[next]! <= startMs) next++;
    if (next < boundsMs.length) return ms >= boundsMs[next]!;
    const steps = Math.floor((startMs - lastBoundMs) / AUDIO_SEGMENT_MS) + 1;
    return ms >= lastBoundMs + steps * AUDIO_SEGMENT_MS;
  });
}

function cut(
  { samples, timescale }: Track,
  isDue: (sample: number, ms: number, segmentStartMs: number) => boolean,
): number[] {
  const { count, sizes, decodeTicks, descriptions } = samples;
  const msOf = (sample: number): number => (decodeTicks[sample]! * 1000) / timescale;
  const lastCutMs = msOf(count) - MIN_LAST_SEGMENT_MS;
  const cuts = [0];
  let startMs = msOf(0);
  let bytes = sizes[0]!;
  for (let sample = 1; sample < count; sample++) {
    const ms = msOf(sample);
    bytes += sizes[sample]!;
    // A fragment has one description for all its samples.
    const forced =
      bytes > MAX_SEGMENT_BYTES || descriptions?.[sample] !== descriptions?.[sample - 1];
    if (forced || (ms <= lastCutMs && isDue(sample, ms, startMs))) {
      cuts.push(sample);
      startMs = ms;
      bytes = sizes[sample]!;
    }
  }
  return cuts;
}
