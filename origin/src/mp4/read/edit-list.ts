import { Fields, type Box } from '../boxes/index.js';
import type { Track } from '../movie.js';
import { inexpressibleEdits } from './refusals.js';

const EMPTY_EDIT = -1;
/** 1.0 in 16.16 fixed point. */
const NORMAL_RATE = 0x10000;

interface Clocks {
  movieTimescale: number;
  timescale: number;
  /** The edit list of a fragmented file is written before its length is known. */
  fragmented: boolean;
}

/** Reduces an edit list to a delay and one unbroken stretch of the media, or refuses it. */
export function readEditList(
  elst: Box | undefined,
  { movieTimescale, timescale, fragmented }: Clocks,
): Pick<Track, 'shiftTicks' | 'shown'> {
  if (!elst) return { shiftTicks: 0 };
  const fields = Fields.ofFullBox(elst);
  const ticksPerMovieTick = timescale / movieTimescale;
  let delay = 0;
  let length = 0;
  let mediaStart: number | undefined;
  let paused = false;

  for (let left = fields.count(fields.version ? 20 : 12); left > 0; left--) {
    const duration = fields.time() * ticksPerMovieTick;
    const mediaTime = fields.signedTime();
    const rate = fields.i32();
    if (!duration && left > 1) continue;
    if (mediaTime === EMPTY_EDIT) {
      if (mediaStart === undefined) delay += duration;
      else paused = true;
      continue;
    }
    if (rate !== NORMAL_RATE) {
      throw inexpressibleEdits(`it plays at rate ${Number((rate / NORMAL_RATE).toFixed(3))}`);
    }
    if (paused) throw inexpressibleEdits('it pauses in the middle');
    mediaStart ??= mediaTime;
    // Durations are rounded to the movie's clock, so edits that meet may miss by one of its ticks.
    if (Math.abs(mediaStart + length - mediaTime) > Math.max(1, ticksPerMovieTick)) {
      throw inexpressibleEdits('it skips or repeats part of the media');
    }
    length = mediaTime - mediaStart + (duration || Infinity);
  }

  const startTicks = Math.round(delay);
  if (mediaStart === undefined) return { shiftTicks: startTicks };
  const endTicks = fragmented ? Infinity : startTicks + Math.round(length);
  return { shiftTicks: startTicks - mediaStart, shown: { startTicks, endTicks } };
}
