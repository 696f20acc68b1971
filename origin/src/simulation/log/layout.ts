/** Puts each track's segments in their places, whether URLs count them or give their times. */
import { groupRows, type RequestTable } from './table.js';
import type { Track, Tracks } from './tracks.js';

/** Numbers that usually lie this far apart are media times. */
const MIN_TIME_STEP = 100;
/** Three weeks of two-second segments. A track that starts later has a clock of its own. */
const MAX_FIRST_INDEX = 1e6;

/** Rewrites each row's segment as an index, and its bytes as the most sent for that segment. */
export function layOut(table: RequestTable, tracks: Tracks): void {
  const { segment, bytes } = table;
  const { rows, starts } = groupRows(table.length, tracks.all.length, (row) => table.track[row]!);
  const rowsOf = ({ index }: Track): Uint32Array => rows.subarray(starts[index], starts[index + 1]);

  for (const timeline of tracks.timelines) {
    const surveys = timeline.tracks.map((track) => {
      // An abandoned download is logged short, but a cache would hold the whole segment.
      const sizes = new Map<number, number>();
      for (const row of rowsOf(track)) {
        sizes.set(segment[row]!, Math.max(sizes.get(segment[row]!) ?? 0, bytes[row]!));
      }
      const numbers = Float64Array.from(sizes.keys()).sort();
      const step = track.step ?? (timeline.sliced ? 1 : stepOf(numbers));
      return { track, sizes, numbers, step, first: Math.round((numbers[0] ?? 0) / step) };
    });
    const origin = surveys.reduce((least, { first }) => Math.min(least, first), Infinity);

    for (const { track, sizes, numbers, step, first } of surveys) {
      const indexes = new Map<number, number>();
      let index = first - origin > MAX_FIRST_INDEX ? 0 : first - origin;
      numbers.forEach((number, at) => {
        if (at > 0) index += Math.max(1, Math.round((number - numbers[at - 1]!) / step));
        indexes.set(number, index);
        track.sizeBytes += sizes.get(number)!;
      });
      track.segmentCount = numbers.length;
      timeline.segmentCount = Math.max(timeline.segmentCount, index + 1);
      for (const row of rowsOf(track)) {
        bytes[row] = sizes.get(segment[row]!)!;
        segment[row] = indexes.get(segment[row]!)!;
      }
    }
  }
}

function stepOf(numbers: Float64Array): number {
  const gaps = numbers.subarray(1).map((number, at) => number - numbers[at]!);
  const usual = gaps.sort()[(gaps.length - 1) >> 1] ?? 1;
  return usual < MIN_TIME_STEP ? 1 : usual;
}
