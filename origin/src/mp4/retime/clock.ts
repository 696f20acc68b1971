import type { Samples } from '../movie.js';
import type { Timeline } from './track.js';

/** Many players hold timescales and durations in signed 32-bit numbers. */
const MAX_TIMESCALE = 2 ** 31 - 1;
/** Ticks are made finer until the timescale is this high, if that makes the rate exact. */
const MAX_FINER_TIMESCALE = 200_000;
const MAX_FACTOR = 1000;

/** A retimed track's timescale, and how many of its ticks stand for one of the source's. */
export interface Clock {
  timescale: number;
  factor: number;
}

/**
 * Counting the same ticks faster plays them faster: 12800 a second become 13440 at 1.05, and no
 * time needs rounding. Where the product is not whole, ticks are split until it is.
 */
export function retimeClock(timescale: number, rate: number): Clock {
  for (let factor = 1; factor <= MAX_FACTOR; factor++) {
    const exact = timescale * rate * factor;
    if (exact > (factor === 1 ? MAX_TIMESCALE : MAX_FINER_TIMESCALE)) break;
    if (Math.abs(exact - Math.round(exact)) < 1e-6) return { timescale: Math.round(exact), factor };
  }
  // Each time is then rounded by itself, so errors stay under a tick and never add up.
  const fine = timescale * Math.ceil(90_000 / timescale);
  return { timescale: fine, factor: fine / timescale / rate };
}

/** The same samples, played at `rate`. */
export function retimeTimeline(timeline: Timeline, rate: number): Timeline {
  const { timescale, factor } = retimeClock(timeline.timescale, rate);
  const { samples, shiftTicks, shown } = timeline;
  const scale = (ticks: number): number => Math.round(ticks * factor);
  return {
    timescale,
    samples: scaleSamples(samples, factor),
    shiftTicks: scale(shiftTicks),
    shown: shown && {
      startTicks: scale(shown.startTicks - shiftTicks) + scale(shiftTicks),
      endTicks: scale(shown.endTicks - shiftTicks) + scale(shiftTicks),
    },
  };
}

function scaleSamples(samples: Samples, factor: number): Samples {
  if (factor === 1) return samples;
  const decodeTicks = samples.decodeTicks.map((ticks) => Math.round(ticks * factor));
  const compositionTicks = samples.compositionTicks.map(
    (ticks, i) => Math.round((samples.decodeTicks[i]! + ticks) * factor) - decodeTicks[i]!,
  );
  return { ...samples, decodeTicks, compositionTicks };
}
