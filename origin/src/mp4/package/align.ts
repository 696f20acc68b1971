/**
 * Moves tracks onto one clock that starts at zero and needs no edit list, since hls.js reads none
 * and a fragment cannot start at a negative time.
 */
import { boxesIn } from '../boxes/index.js';
import type { Samples, Track } from '../movie.js';
import { shownSpan } from '../read/span.js';
import { firstIndex } from './search.js';

/** In the result, `shiftTicks` is zero and decode times are the presentation times in order. */
export function alignTracks(tracks: Track[]): Track[] {
  const spans = tracks.map(shownSpan);
  const zeroSeconds = Math.min(...tracks.map((t, index) => spans[index]!.startTicks / t.timescale));
  return tracks.map((track, index) => {
    const zeroTicks = Math.round(zeroSeconds * track.timescale);
    const window = {
      shift: track.shiftTicks - zeroTicks,
      start: spans[index]!.startTicks - zeroTicks,
      end: spans[index]!.endTicks - zeroTicks,
    };
    const isVideo = track.kind === 'video';
    const aligned: Track = {
      ...track,
      shiftTicks: 0,
      samples: (isVideo ? alignVideo : alignAudio)(track.samples, window),
    };
    delete aligned.shown;
    if (track.codec === 'opus' && aligned.samples.offsets[0] !== track.samples.offsets[0]) {
      aligned.boxes = { ...track.boxes, stsd: withoutPreSkip(track.boxes.stsd) };
    }
    return aligned;
  });
}

/** In ticks: what to add to a sample's time to reach the new clock, and what is shown on it. */
interface Window {
  shift: number;
  start: number;
  end: number;
}

/**
 * Frames outside the window are dropped, unless others need them to decode: those get one tick
 * each. The first frame starts at zero, and is held if the picture starts after the sound.
 */
function alignVideo(source: Samples, { shift, start, end }: Window): Samples {
  const timeOf = (sample: number): number =>
    source.decodeTicks[sample]! + source.compositionTicks[sample]! + shift;
  let first = source.sync.indexOf(1);
  for (let key = first; key >= 0 && timeOf(key) <= start; key = source.sync.indexOf(1, key + 1)) {
    first = key;
  }
  let last = source.count - 1;
  while (last > first && timeOf(last) >= end) last--;
  const count = last + 1 - first;

  const sorted = new Float64Array(count);
  for (let sample = 0; sample < count; sample++) sorted[sample] = timeOf(first + sample);
  sorted.sort();
  const decodeTicks = new Float64Array(count + 1);
  for (let rank = 1; rank <= count; rank++) {
    const ticks = Math.min(sorted[rank] ?? end, end);
    decodeTicks[rank] = Math.max(ticks < start ? 0 : ticks, decodeTicks[rank - 1]! + 1);
  }

  const compositionTicks = new Int32Array(count);
  const ties = new Uint32Array(count);
  for (let sample = 0; sample < count; sample++) {
    const ticks = timeOf(first + sample);
    const rank = firstIndex(sorted, ticks);
    compositionTicks[sample] = decodeTicks[rank + ties[rank]!++]! - decodeTicks[sample]!;
  }
  return { ...slice(source, first, count), decodeTicks, compositionTicks };
}

/** Whole frames are dropped from both ends, and those that stay keep their exact times. */
function alignAudio(source: Samples, { shift, start, end }: Window): Samples {
  const times = source.decodeTicks.subarray(0, source.count);
  const offset = shift + source.compositionTicks[0]!;
  // The frame before the window stays where there is room for it, as it warms up the decoder.
  const first = Math.min(
    Math.max(firstIndex(times, -offset), firstIndex(times, start - offset) - 1),
    source.count - 1,
  );
  const count = Math.max(1, firstIndex(times, end - offset) - first);
  const decodeTicks = new Float64Array(count + 1);
  for (let sample = 0; sample < count; sample++) {
    decodeTicks[sample] = Math.max(0, times[first + sample]! + offset);
  }
  decodeTicks[count] = Math.max(end, decodeTicks[count - 1]! + 1);
  return { ...slice(source, first, count), decodeTicks, compositionTicks: new Int32Array(count) };
}

function slice(
  { offsets, sizes, sync, descriptions }: Samples,
  first: number,
  count: number,
): Omit<Samples, 'decodeTicks' | 'compositionTicks'> {
  const end = first + count;
  return {
    count,
    offsets: offsets.subarray(first, end),
    sizes: sizes.subarray(first, end),
    sync: sync.subarray(first, end),
    ...(descriptions && { descriptions: descriptions.subarray(first, end) }),
  };
}

const AUDIO_FIELDS_BYTES = 28;

/** Once Opus's priming is dropped, a decoder that still skipped it would eat real sound. */
function withoutPreSkip(stsd: Uint8Array): Buffer {
  const copy = Buffer.from(stsd);
  for (const entry of boxesIn(copy.subarray(16))) {
    for (const part of boxesIn(entry.content.subarray(AUDIO_FIELDS_BYTES))) {
      if (part.type === 'dOps') part.content.subarray(2, 4).fill(0);
    }
  }
  return copy;
}
