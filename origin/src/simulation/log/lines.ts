/** A log's lines, however it was saved or compressed, without ever holding the whole of it. */
import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { TextDecoder } from 'node:util';
import { createGunzip } from 'node:zlib';
import { InputError } from '../../errors.js';
import { fileError } from '../../input-files.js';
import { wideEncoding } from '../../text.js';

/** Servers refuse request heads of a quarter of this. A longer line is cut just past it. */
export const MAX_LINE_LENGTH = 256 * 1024;

const GZIP_MAGIC = '1f8b';
const OTHER_PACKINGS = Object.entries({
  '504b0304': 'a zip archive or a workbook',
  '28b52ffd': 'compressed with zstd',
  fd377a58: 'compressed with xz',
  '425a68': 'compressed with bzip2',
  '50415231': 'a Parquet file',
});
const MAGIC_BYTES = 4;

type Chunks = AsyncIterable<Uint8Array>;

/** Yields lines in batches, since a promise for each would cost more than parsing it. */
export async function* readLines(
  file: string,
  onCutShort: () => void,
): AsyncGenerator<readonly string[]> {
  try {
    const bytes: Chunks = file === '-' ? process.stdin : createReadStream(file);
    yield* splitLines(decode(bytes, file, onCutShort));
  } catch (error) {
    throw fileError(file, error);
  }
}

export async function* splitLines(texts: AsyncIterable<string>): AsyncGenerator<string[]> {
  let rest = '';
  let afterReturn = false;
  for await (const text of texts) {
    if (!text) continue;
    const fresh = afterReturn && text.startsWith('\n') ? text.slice(1) : text;
    afterReturn = text.endsWith('\r');
    const lines = fresh.split(fresh.includes('\r') ? /\r\n?|\n/ : '\n');
    lines[0] = rest.length > MAX_LINE_LENGTH ? rest : rest + lines[0]!;
    rest = lines.pop()!;
    yield lines;
  }
  if (rest) yield [rest];
}

async function* decode(
  source: Chunks,
  file: string,
  onCutShort: () => void,
): AsyncGenerator<string> {
  const { head, chunks } = await peek(source);
  const magic = head.toString('hex', 0, MAGIC_BYTES);
  if (magic.startsWith(GZIP_MAGIC)) {
    yield* decode(gunzip(chunks, file, onCutShort), file, onCutShort);
    return;
  }
  const packing = OTHER_PACKINGS.find(([start]) => magic.startsWith(start))?.[1];
  if (packing) {
    throw new InputError('log', `${file}: this is ${packing}; give plain or gzipped text`);
  }
  // Bytes of a legacy code page decode alike each time, which is all that telling names apart needs.
  const decoder = new TextDecoder(wideEncoding(head) ?? 'utf-8');
  for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

async function* gunzip(chunks: Chunks, file: string, onCutShort: () => void): Chunks {
  try {
    // The iterator throws whatever the callback would be told.
    yield* pipeline(Readable.from(chunks), createGunzip(), () => undefined) as Chunks;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'Z_BUF_ERROR') onCutShort();
    else if (code !== 'Z_DATA_ERROR') throw error;
    else throw new InputError('log', `${file}: the gzip data is damaged; copy the file again`);
  }
}

/** The first few bytes of a stream, and the stream as if they had not been read. */
async function peek(source: Chunks): Promise<{ head: Buffer; chunks: Chunks }> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < MAGIC_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* chunks(): Chunks {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head, chunks: chunks() };
}
