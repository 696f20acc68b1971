import type { ByteSource, Samples } from '../movie.js';

/** Tracks take turns this often, so that a player reading forward never waits for one of them. */
const CHUNK_SECONDS = 0.5;
/** A chunk is read whole, so this bounds the memory of a reader. */
const MAX_CHUNK_BYTES = 2 ** 20;
/** Reading over a gap this small costs less than another read. */
const MAX_GAP_BYTES = 32 * 1024;

/** A stretch of a file that is made only when it is read. */
export interface Part {
  sizeBytes: number;
  load(): Uint8Array | Promise<Uint8Array>;
}

/** Samples, and the file that holds their bytes. */
export interface Media {
  source: ByteSource;
  samples: Samples;
  timescale: number;
}

/** Samples of one track that lie side by side in the result. */
export interface Chunk extends Part {
  from: number;
  to: number;
}

export const bytesPart = (bytes: Uint8Array): Part => ({
  sizeBytes: bytes.length,
  load: () => bytes,
});

export const sizeOf = (parts: Part[]): number =>
  parts.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);

/** Where the samples that share the description of sample `from` end, or `end` if that is sooner. */
export function endOfDescription({ descriptions }: Samples, from: number, end: number): number {
  if (!descriptions) return end;
  let to = from;
  while (to < end && descriptions[to] === descriptions[from]) to++;
  return to;
}

export function cutChunks(
  media: Media,
  start: number,
  end: number,
  seconds = CHUNK_SECONDS,
): Chunk[] {
  const { sizes, decodeTicks } = media.samples;
  const chunks: Chunk[] = [];
  for (let next = start, limit = start; next < end;) {
    const from = next;
    if (from === limit) limit = endOfDescription(media.samples, from, end);
    const endTicks = decodeTicks[from]! + seconds * media.timescale;
    let sizeBytes = 0;
    do sizeBytes += sizes[next++]!;
    while (
      next < limit &&
      decodeTicks[next]! < endTicks &&
      sizeBytes + sizes[next]! <= MAX_CHUNK_BYTES
    );
    const to = next;
    chunks.push({ from, to, sizeBytes, load: () => readSamples(media, from, to, sizeBytes) });
  }
  return chunks;
}

async function readSamples(
  { source, samples: { offsets, sizes } }: Media,
  from: number,
  to: number,
  sizeBytes: number,
): Promise<Uint8Array> {
  const bytes = Buffer.allocUnsafe(sizeBytes);
  for (let first = from, filled = 0; first < to;) {
    const start = offsets[first]!;
    let end = start + sizes[first]!;
    let next = first + 1;
    let packed = true;
    for (; next < to; next++) {
      const offset = offsets[next]!;
      if (offset < start || offset > end + MAX_GAP_BYTES || offset > start + MAX_CHUNK_BYTES) break;
      packed &&= offset === end;
      end = Math.max(end, offset + sizes[next]!);
    }

    const span = packed
      ? bytes.subarray(filled, filled + end - start)
      : Buffer.allocUnsafe(end - start);
    await source.readInto(span, start);
    if (packed) filled += span.length;
    for (let i = first; !packed && i < next; i++) {
      filled += span.copy(bytes, filled, offsets[i]! - start, offsets[i]! - start + sizes[i]!);
    }
    first = next;
  }
  return bytes;
}

/** The bytes from `start` up to, but not including, `end`. */
export async function* readParts(
  parts: Part[],
  start = 0,
  end = Infinity,
): AsyncGenerator<Uint8Array> {
  let offset = 0;
  for (const part of parts) {
    if (offset >= end) return;
    if (part.sizeBytes > 0 && offset + part.sizeBytes > start) {
      yield (await part.load()).subarray(Math.max(0, start - offset), end - offset);
    }
    offset += part.sizeBytes;
  }
}
