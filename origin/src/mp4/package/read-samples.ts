import type { ByteSource, Samples } from '../movie.js';

/** Reading over this much of another track costs less than a second call. */
const MAX_GAP_BYTES = 64 * 1024;
/** Bounds the scratch buffer of a read that spans gaps. */
const MAX_SPAN_BYTES = 2 ** 20;
/** Reads of one segment that are under way at once: the size of Node's thread pool. */
const PARALLEL_READS = 4;
/** Scratch buffers are reused. As garbage, they would outweigh the segments themselves. */
const MAX_SPARE_BUFFERS = 8;
const spareBuffers: Uint8Array[] = [];

/** Samples that one read covers. */
interface Span {
  first: number;
  end: number;
  offset: number;
  lengthBytes: number;
  /** Where the samples go, and how many bytes of the span they are. */
  targetOffset: number;
  sampleBytes: number;
}

/** Fills `target` with the bytes of `count` samples from `first` on, in few reads. */
export async function readSamples(
  samples: Samples,
  first: number,
  count: number,
  source: ByteSource,
  target: Uint8Array,
): Promise<void> {
  const spans = planSpans(samples, first, first + count).values();
  async function work(): Promise<void> {
    for (const span of spans) {
      const part = target.subarray(span.targetOffset, span.targetOffset + span.sampleBytes);
      if (span.sampleBytes === span.lengthBytes) await source.readInto(part, span.offset);
      else await readAcrossGaps(samples, span, source, part);
    }
  }
  // The caller may close the source once this settles, so a failure waits for the other reads.
  const results = await Promise.allSettled(Array.from({ length: PARALLEL_READS }, work));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}

async function readAcrossGaps(
  { offsets, sizes }: Samples,
  span: Span,
  source: ByteSource,
  target: Uint8Array,
): Promise<void> {
  const scratch = spareBuffers.pop() ?? new Uint8Array(MAX_SPAN_BYTES);
  await source.readInto(scratch.subarray(0, span.lengthBytes), span.offset);
  // Closing the gaps in place needs no view for each sample.
  for (let sample = span.first, at = 0; sample < span.end; at += sizes[sample++]!) {
    const from = offsets[sample]! - span.offset;
    scratch.copyWithin(at, from, from + sizes[sample]!);
  }
  target.set(scratch.subarray(0, span.sampleBytes));
  if (spareBuffers.length < MAX_SPARE_BUFFERS) spareBuffers.push(scratch);
}

function planSpans({ offsets, sizes }: Samples, first: number, end: number): Span[] {
  const spans: Span[] = [];
  let span: Span | undefined;
  for (let sample = first, targetOffset = 0; sample < end; sample++) {
    const offset = offsets[sample]!;
    const size = sizes[sample]!;
    if (!span || !canJoin(span, offset, size)) {
      span = { first: sample, end: sample, offset, lengthBytes: 0, targetOffset, sampleBytes: 0 };
      spans.push(span);
    }
    span.end++;
    span.lengthBytes = offset + size - span.offset;
    span.sampleBytes += size;
    targetOffset += size;
  }
  return spans;
}

function canJoin(span: Span, offset: number, size: number): boolean {
  const gap = offset - span.offset - span.lengthBytes;
  if (gap === 0 && span.sampleBytes === span.lengthBytes) return true;
  return gap >= 0 && gap <= MAX_GAP_BYTES && span.lengthBytes + gap + size <= MAX_SPAN_BYTES;
}
