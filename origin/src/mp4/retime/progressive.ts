import { box, boxHeader, type Field, fullBox, u32, words } from '../boxes/index.js';
import type { Samples } from '../movie.js';
import { bytesPart, type Chunk, cutChunks, type Part, sizeOf } from './layout.js';
import { writeMoov } from './moov.js';
import { type Draft, type FileTrack, secondsAt } from './track.js';

interface PlacedChunk extends Chunk {
  /** From the start of the media data. */
  offset: number;
}

/** Lays out a file with its index first and its tracks interleaved, so it plays as it loads. */
export function layOutProgressive(draft: Draft): Part[] {
  const chunksOf = new Map<FileTrack, PlacedChunk[]>();
  const media = draft.tracks.flatMap((track) => {
    const chunks = cutChunks(track, 0, track.samples.count).map((chunk) => ({
      ...chunk,
      seconds: secondsAt(track, chunk.from),
      offset: 0,
    }));
    chunksOf.set(track, chunks);
    return chunks;
  });
  let mediaBytes = 0;
  for (const chunk of media.sort((a, b) => a.seconds - b.seconds)) {
    chunk.offset = mediaBytes;
    mediaBytes += chunk.sizeBytes;
  }

  // Offsets count from the start of the file, and 64-bit ones make the index before them longer.
  for (let base = 0; ;) {
    const wide = base + mediaBytes >= 2 ** 32;
    const moov = writeMoov(draft, {
      stbl: (track) => stbl(track, chunksOf.get(track)!, base, wide),
    });
    const head = [draft.ftyp, moov, ...draft.extras, boxHeader('mdat', mediaBytes)].map(bytesPart);
    if (sizeOf(head) === base) return head.concat(media);
    base = sizeOf(head);
  }
}

function stbl(track: FileTrack, chunks: PlacedChunk[], base: number, wide: boolean): Buffer {
  const { count, sizes, decodeTicks } = track.samples;
  const offsets = chunks.flatMap(({ offset }) =>
    wide ? [Math.floor((base + offset) / 2 ** 32), (base + offset) % 2 ** 32] : [base + offset],
  );
  return box(
    'stbl',
    track.stsd,
    fullBox(
      'stts',
      0,
      0,
      runs(count, (i) => decodeTicks[i + 1]! - decodeTicks[i]!),
    ),
    ctts(track.samples),
    stss(track.samples),
    stsc(track.samples, chunks),
    fullBox('stsz', 0, 0, u32(0), u32(count), words(sizes)),
    fullBox(wide ? 'co64' : 'stco', 0, 0, u32(chunks.length), words(offsets)),
    track.tables,
  );
}

function ctts({ count, compositionTicks }: Samples): Field {
  if (compositionTicks.every((ticks) => ticks === 0)) return undefined;
  const signed = compositionTicks.some((ticks) => ticks < 0);
  return fullBox(
    'ctts',
    Number(signed),
    0,
    runs(count, (i) => compositionTicks[i]!),
  );
}

function stss({ count, sync }: Samples): Field {
  if (!sync.includes(0)) return undefined;
  const numbers: number[] = [];
  for (let i = 0; i < count; i++) if (sync[i]) numbers.push(i + 1);
  return fullBox('stss', 0, 0, u32(numbers.length), words(numbers));
}

function stsc({ descriptions }: Samples, chunks: Chunk[]): Buffer {
  const table: number[] = [];
  for (const [i, { from, to }] of chunks.entries()) {
    const description = descriptions?.[from] ?? 1;
    if (table.at(-2) !== to - from || table.at(-1) !== description) {
      table.push(i + 1, to - from, description);
    }
  }
  return fullBox('stsc', 0, 0, u32(table.length / 3), words(table));
}

/** A table of how many samples in a row have each value. */
function runs(count: number, valueOf: (sample: number) => number): Field {
  const table: number[] = [];
  for (let from = 0, to = 0; from < count; from = to) {
    const value = valueOf(from);
    while (to < count && valueOf(to) === value) to++;
    table.push(to - from, value);
  }
  return [u32(table.length / 2), words(table)];
}
