import type { Box } from '../boxes/index.js';
import type { ByteSource, Samples } from '../movie.js';

/** When a track's samples are shown. The fields mean what they do in a `Track`. */
export interface Timeline {
  timescale: number;
  samples: Samples;
  shiftTicks: number;
  shown?: { startTicks: number; endTicks: number } | undefined;
}

/** A track, with all that it takes to write it to a new file. */
export interface FileTrack extends Timeline {
  id: number;
  kind: 'video' | 'audio' | 'text';
  /** The source's box, for all that has nothing to do with time: rotation, language, flags. */
  trak: Box;
  /** The file that holds the samples' bytes. */
  source: ByteSource;
  stsd: Uint8Array;
  /** Tables that describe samples by their number, and hold for as long as none is dropped. */
  tables: Uint8Array[];
}

/** A file to be written. */
export interface Draft {
  ftyp: Uint8Array;
  /** The source's box, for its metadata. */
  moov: Box;
  tracks: FileTrack[];
  /** Whole top-level boxes to carry over. */
  extras: Uint8Array[];
  /** By how much the chapter list is sped up. */
  rate: number;
  /** The rate to state in each edit list. */
  editRate: number;
}

/** When the last sample ends, before the edit list cuts it. */
export function endTicksOf({ samples, shiftTicks }: Timeline): number {
  const { count, decodeTicks, compositionTicks } = samples;
  let last = -Infinity;
  for (let i = 0; i < count; i++) last = Math.max(last, decodeTicks[i]! + compositionTicks[i]!);
  return last + Math.max(1, decodeTicks[count]! - decodeTicks[count - 1]!) + shiftTicks;
}

export const secondsAt = (track: Timeline, sample: number): number =>
  (track.samples.decodeTicks[sample]! + track.shiftTicks) / track.timescale;
