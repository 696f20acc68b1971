import type { Track } from '../movie.js';

/** When a track's first shown sample starts and its last one ends, in shifted ticks. */
export function shownSpan({ samples, shiftTicks, shown }: Track): {
  startTicks: number;
  endTicks: number;
} {
  const { count, decodeTicks, compositionTicks } = samples;
  let first = Infinity;
  let last = -Infinity;
  for (let sample = 0; sample < count; sample++) {
    const ticks = decodeTicks[sample]! + compositionTicks[sample]! + shiftTicks;
    if (ticks < first) first = ticks;
    if (ticks > last) last = ticks;
  }
  // Muxers that cannot know the last duration write zero.
  const lastDuration =
    decodeTicks[count]! - decodeTicks[count - 1]! ||
    Math.max(1, Math.round((decodeTicks[count]! - decodeTicks[0]!) / count));
  return {
    startTicks: Math.max(first, shown?.startTicks ?? -Infinity),
    endTicks: Math.min(last + lastDuration, shown?.endTicks ?? Infinity),
  };
}
