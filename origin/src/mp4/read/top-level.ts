import { LONG_HEADER_BYTES, printable, readHeader, type Box } from '../boxes/index.js';
import type { ByteSource } from '../movie.js';
import { MAX_INDEX_BYTES, MAX_TOP_LEVEL_BOXES } from './limits.js';
import { damaged, notMp4, tooLarge, truncated } from './refusals.js';

/** Enough for a usual `moof` and the header after it, so that a fragment costs one read. */
const READ_AHEAD_BYTES = 8192;
/** QuickTime files need not open with `ftyp`. */
const OPENING_TYPES = new Set(
  'ftyp styp moov moof mdat sidx emsg prft free skip wide pnot uuid'.split(' '),
);
const ESSENTIAL_TYPES = new Set(['moov', 'moof', 'mdat']);

/** The file's `moov`, `moof` and `mdat` boxes, in order. Of an `mdat`, only the header is read. */
export async function* indexBoxes(source: ByteSource): AsyncGenerator<Box & { offset: number }> {
  let window = Buffer.alloc(0);
  let windowOffset = 0;
  async function read(offset: number, length: number): Promise<Buffer> {
    if (offset + length > windowOffset + window.length) {
      const wanted = Math.max(length + LONG_HEADER_BYTES, READ_AHEAD_BYTES);
      window = Buffer.allocUnsafe(Math.min(wanted, source.sizeBytes - offset));
      windowOffset = offset;
      await source.readInto(window, offset);
    }
    return window.subarray(offset - windowOffset, offset - windowOffset + length);
  }

  if (!source.sizeBytes) throw notMp4();
  for (let offset = 0, count = 0; offset < source.sizeBytes; count++) {
    if (count === MAX_TOP_LEVEL_BOXES) throw tooLarge(`it has over ${MAX_TOP_LEVEL_BOXES} boxes`);
    const remainingBytes = source.sizeBytes - offset;
    const header = readHeader(await read(offset, LONG_HEADER_BYTES), remainingBytes);
    if (offset === 0 && !OPENING_TYPES.has(header?.type ?? '')) throw notMp4();
    if (!header) return;

    const { type, headerBytes, sizeBytes } = header;
    if (sizeBytes < headerBytes || sizeBytes > remainingBytes) {
      // Some phones append data that is no box. If it hides a loss, the sample tables will tell.
      if (!ESSENTIAL_TYPES.has(type)) return;
      if (sizeBytes < headerBytes) throw damaged(`its ${printable(type)} box has no valid size`);
      throw truncated(`its ${printable(type)} box lacks ${sizeBytes - remainingBytes} bytes`);
    }
    if (ESSENTIAL_TYPES.has(type)) {
      const wantedBytes = type === 'mdat' ? headerBytes : sizeBytes;
      if (wantedBytes > MAX_INDEX_BYTES) {
        throw tooLarge(`its ${type} box is over ${MAX_INDEX_BYTES / 2 ** 20} MiB`);
      }
      const bytes = await read(offset, wantedBytes);
      yield { type, bytes, content: bytes.subarray(headerBytes), offset };
    }
    offset += sizeBytes;
  }
}
