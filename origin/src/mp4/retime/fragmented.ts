import {
  ascii,
  box,
  boxHeader,
  fullBox,
  SAMPLE,
  TFHD,
  TRUN,
  u32,
  u64,
  words,
  zeros,
} from '../boxes/index.js';
import { bytesPart, cutChunks, endOfDescription, type Part, sizeOf } from './layout.js';
import { leadOf, writeMoov } from './moov.js';
import { type Draft, type FileTrack, secondsAt } from './track.js';

/** A fragment ends at the first key frame after this long. */
const MIN_FRAGMENT_SECONDS = 1;
/** Where key frames are rare, one ends here anyway: offsets in a fragment have only 31 bits. */
const MAX_FRAGMENT_BYTES = 2 ** 28;

const FTYP = box('ftyp', ascii('iso6'), u32(0), ascii('iso6mp41'));
const TRUN_FIELDS =
  TRUN.dataOffset | TRUN.durations | TRUN.sizes | TRUN.flags | TRUN.compositionOffsets;
/** The sizes of what `moof` writes, by which a fragment is placed before it is made. */
const BYTES = { moof: 24, traf: 68, sample: 16 };

/** Samples of one track that share a description. */
interface Run {
  track: FileTrack;
  from: number;
  to: number;
  chunks: Part[];
}

export function layOutFragmented(draft: Draft): Part[] {
  const tracks = draft.tracks.map(delayByDecodeTime);
  const moov = writeMoov(
    { ...draft, tracks },
    { stbl: emptyStbl, mvex: (ticks) => mvex(tracks, ticks) },
  );
  const parts = [FTYP, moov, ...draft.extras].map(bytesPart);

  const next = tracks.map(() => 0);
  for (const [i, endSeconds] of fragmentEnds(leadOf(tracks)).entries()) {
    const runs: Run[] = [];
    for (const [t, track] of tracks.entries()) {
      let end = next[t]!;
      while (end < track.samples.count && secondsAt(track, end) < endSeconds) end++;
      for (let from = next[t]!; from < end; from = runs.at(-1)!.to) {
        const to = endOfDescription(track.samples, from, end);
        runs.push({ track, from, to, chunks: cutChunks(track, from, to, Infinity) });
      }
      next[t] = end;
    }
    if (runs.length > 0) parts.push(...fragment(i + 1, runs));
  }
  return parts;
}

/** Media Source Extensions ignore an edit that delays a track, but honor a late decode time. */
function delayByDecodeTime(track: FileTrack): FileTrack {
  const { samples, shiftTicks, shown } = track;
  if (track.kind !== 'audio' || shiftTicks <= 0 || (shown?.startTicks ?? 0) > shiftTicks)
    return track;
  const decodeTicks = samples.decodeTicks.map((ticks) => ticks + shiftTicks);
  return { ...track, samples: { ...samples, decodeTicks }, shiftTicks: 0, shown: undefined };
}

function fragmentEnds(lead: FileTrack): number[] {
  const { count, sync, sizes } = lead.samples;
  const ends: number[] = [];
  for (let i = 0, first = 0, bytes = 0; i < count; bytes += sizes[i++]!) {
    const isDue = secondsAt(lead, i) - secondsAt(lead, first) >= MIN_FRAGMENT_SECONDS;
    if ((isDue && sync[i]) || bytes > MAX_FRAGMENT_BYTES) {
      ends.push(secondsAt(lead, i));
      [first, bytes] = [i, 0];
    }
  }
  return [...ends, Infinity];
}

function fragment(sequence: number, runs: Run[]): Part[] {
  const media = runs.flatMap(({ chunks }) => chunks);
  const mdat = boxHeader('mdat', sizeOf(media));
  const sizeBytes = runs.reduce(
    (sum, { from, to }) => sum + BYTES.traf + (to - from) * BYTES.sample,
    BYTES.moof + mdat.length,
  );
  return [
    { sizeBytes, load: () => Buffer.concat([moof(sequence, runs, sizeBytes), mdat]) },
    ...media,
  ];
}

function moof(sequence: number, runs: Run[], dataOffset: number): Buffer {
  const trafs = runs.map(({ track, from, to, chunks }) => {
    const { decodeTicks, compositionTicks, sizes, sync, descriptions } = track.samples;
    const table = [to - from, dataOffset];
    for (let i = from; i < to; i++) {
      const flags = sync[i] ? SAMPLE.dependsOnNone : SAMPLE.dependsOnOthers | SAMPLE.notSync;
      table.push(decodeTicks[i + 1]! - decodeTicks[i]!, sizes[i]!, flags, compositionTicks[i]!);
    }
    dataOffset += sizeOf(chunks);
    return box(
      'traf',
      fullBox(
        'tfhd',
        0,
        TFHD.baseIsMoof | TFHD.description,
        words([track.id, descriptions?.[from] ?? 1]),
      ),
      fullBox('tfdt', 1, 0, u64(decodeTicks[from]!)),
      fullBox('trun', 1, TRUN_FIELDS, words(table)),
    );
  });
  return box('moof', fullBox('mfhd', 0, 0, u32(sequence)), trafs);
}

function emptyStbl({ stsd }: FileTrack): Buffer {
  return box(
    'stbl',
    stsd,
    fullBox('stts', 0, 0, u32(0)),
    fullBox('stsc', 0, 0, u32(0)),
    fullBox('stsz', 0, 0, u32(0), u32(0)),
    fullBox('stco', 0, 0, u32(0)),
  );
}

function mvex(tracks: FileTrack[], durationTicks: number): Buffer {
  return box(
    'mvex',
    fullBox('mehd', 1, 0, u64(durationTicks)),
    tracks.map(({ id }) => fullBox('trex', 0, 0, u32(id), u32(1), zeros(12))),
  );
}
