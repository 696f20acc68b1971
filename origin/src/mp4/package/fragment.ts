import {
  box,
  boxHeader,
  fullBox,
  i32,
  SAMPLE,
  SHORT_HEADER_BYTES,
  TFHD,
  TRUN,
  u32,
  u64,
  words,
} from '../boxes/index.js';
import type { ByteSource, Track } from '../movie.js';
import type { Segment, Stream } from './model.js';
import { readSamples } from './read-samples.js';

export type SampleRange = Pick<Segment, 'firstSample' | 'sampleCount'>;

/** `moof`, `mfhd`, `traf`, `tfhd`, `tfdt` and `trun`, without the table of samples. */
const FIXED_MOOF_BYTES = 8 + 16 + 8 + 24 + 20 + 20;
const AUDIO_FIELDS = TRUN.dataOffset | TRUN.durations | TRUN.sizes;
const VIDEO_FIELDS = AUDIO_FIELDS | TRUN.flags | TRUN.compositionOffsets;
const KEY_FRAME = SAMPLE.dependsOnNone;
const OTHER_FRAME = SAMPLE.dependsOnOthers | SAMPLE.notSync;

export async function writeSegment(
  stream: Stream,
  index: number,
  source: ByteSource,
): Promise<Buffer> {
  const segment = stream.segments[index];
  if (!segment) throw new RangeError(`Stream ${stream.name} has no segment ${index}.`);
  return writeFragment(stream.track, segment, index + 1, source);
}

/** One `moof` and its `mdat`, for any samples of a track that are presented at or after zero. */
export async function writeFragment(
  track: Track,
  range: SampleRange,
  sequenceNumber: number,
  source: ByteSource,
): Promise<Buffer> {
  const mediaBytes = mediaBytesOf(track, range);
  const head = Buffer.concat([moof(track, range, sequenceNumber), boxHeader('mdat', mediaBytes)]);
  const fragment = Buffer.allocUnsafe(head.length + mediaBytes);
  const media = fragment.subarray(head.copy(fragment));
  await readSamples(track.samples, range.firstSample, range.sampleCount, source, media);
  return fragment;
}

/** The length of what `writeFragment` returns, without reading anything. */
export function fragmentBytes(track: Track, range: SampleRange): number {
  return headBytes(track, range) + mediaBytesOf(track, range);
}

/** When the range's first picture or sound is presented. */
export function earliestTicks({ samples, shiftTicks }: Track, range: SampleRange): number {
  let earliest = Infinity;
  for (let sample = range.firstSample; sample < endOf(range); sample++) {
    earliest = Math.min(earliest, samples.decodeTicks[sample]! + samples.compositionTicks[sample]!);
  }
  return earliest + shiftTicks;
}

/**
 * The decode time is the first presentation time, with signed offsets to make up for it. hls.js
 * places a fragment by its `tfdt`, and would leave a hole the size of the B-frame delay.
 */
function moof(track: Track, range: SampleRange, sequenceNumber: number): Buffer {
  const { decodeTicks, compositionTicks, sizes, sync, descriptions } = track.samples;
  const isVideo = track.kind === 'video';
  const startTicks = earliestTicks(track, range);
  const delayTicks = startTicks - track.shiftTicks - decodeTicks[range.firstSample]!;
  const table: number[] = [];
  for (let sample = range.firstSample; sample < endOf(range); sample++) {
    table.push(decodeTicks[sample + 1]! - decodeTicks[sample]!, sizes[sample]!);
    if (isVideo) {
      table.push(sync[sample] ? KEY_FRAME : OTHER_FRAME, compositionTicks[sample]! - delayTicks);
    }
  }
  return box(
    'moof',
    fullBox('mfhd', 0, 0, u32(sequenceNumber)),
    box(
      'traf',
      fullBox(
        'tfhd',
        0,
        TFHD.baseIsMoof | TFHD.description | TFHD.flags,
        u32(track.id),
        u32(descriptions?.[range.firstSample] ?? 1),
        u32(isVideo ? OTHER_FRAME : KEY_FRAME),
      ),
      fullBox('tfdt', 1, 0, u64(startTicks)),
      fullBox(
        'trun',
        1,
        isVideo ? VIDEO_FIELDS : AUDIO_FIELDS,
        u32(range.sampleCount),
        i32(headBytes(track, range)), // where the media starts
        words(table),
      ),
    ),
  );
}

function headBytes({ kind }: Track, { sampleCount }: SampleRange): number {
  return FIXED_MOOF_BYTES + sampleCount * (kind === 'video' ? 16 : 8) + SHORT_HEADER_BYTES;
}

function mediaBytesOf({ samples }: Track, range: SampleRange): number {
  let bytes = 0;
  for (let sample = range.firstSample; sample < endOf(range); sample++) {
    bytes += samples.sizes[sample]!;
  }
  return bytes;
}

function endOf({ firstSample, sampleCount }: SampleRange): number {
  return firstSample + sampleCount;
}
