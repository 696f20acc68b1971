import { type BigIntStats, constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { InputError } from '../errors.js';
import { type Format, SNIFF_BYTES, sniffFormat } from '../manifest/index.js';
import type { ByteSource } from '../mp4/movie.js';
import { confine, ignoreAbsent } from './confine.js';
import type { Asset } from './library.js';
import { MANIFEST_TYPES, manifestFormatOf, mayHideManifest, mediaTypeOf } from './media-types.js';

/** Each chunk costs a read and a stat, and a slow viewer holds about two. */
const CHUNK_BYTES = 256 * 1024;

/** Never wait for a FIFO's writer, nor follow a link that appeared after the path was checked. */
const OPEN_FLAGS = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW;

export interface FileAsset extends Asset, ByteSource {}

/** The change time catches a replacement that keeps the size and the modification time. */
export function versionOf({ size, mtimeNs, ctimeNs }: BigIntStats): string {
  return [size, mtimeNs, ctimeNs].map((part) => part.toString(36)).join('-');
}

export async function openFile(root: string, path: string): Promise<FileAsset | undefined> {
  const real = await confine(root, path);
  const handle = real && (await open(real, OPEN_FLAGS).catch(ignoreAbsent));
  if (!handle) return undefined;
  let asset: FileAsset | undefined;
  try {
    const stats = await handle.stat({ bigint: true });
    if (stats.isFile()) asset = assetOf(path, handle, stats, await formatOf(path, handle));
    return asset;
  } finally {
    if (!asset) await handle.close();
  }
}

async function formatOf(path: string, handle: FileHandle): Promise<Format | undefined> {
  const named = manifestFormatOf(path);
  if (named || !mayHideManifest(path)) return named;
  const { buffer, bytesRead } = await handle.read(Buffer.alloc(SNIFF_BYTES), 0, SNIFF_BYTES, 0);
  return sniffFormat(buffer.subarray(0, bytesRead));
}

function assetOf(
  path: string,
  handle: FileHandle,
  stats: BigIntStats,
  manifest: Format | undefined,
): FileAsset {
  async function readInto(target: Uint8Array, offset: number): Promise<void> {
    for (let done = 0; done < target.length;) {
      const { bytesRead } = await handle.read(target, done, target.length - done, offset + done);
      // Checked after the read and before the bytes leave. The change time is left out: it also
      // moves when another file is renamed over this one, which does these bytes no harm.
      const now = await handle.stat({ bigint: true });
      if (!bytesRead || now.size !== stats.size || now.mtimeNs !== stats.mtimeNs) {
        const mend = 'write a new file and rename it into place';
        throw new InputError('rewritten', `${path} was rewritten while being read; ${mend}`);
      }
      done += bytesRead;
    }
  }

  async function* chunks(start: number, end: number): AsyncGenerator<Buffer> {
    for (let at = start; at <= end; at += CHUNK_BYTES) {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end + 1 - at));
      await readInto(chunk, at);
      yield chunk;
    }
  }

  const sizeBytes = Number(stats.size);
  return {
    name: path,
    readInto,
    sizeBytes,
    etag: `"${versionOf(stats)}"`,
    modifiedAt: stats.mtime,
    contentType: manifest ? MANIFEST_TYPES[manifest] : mediaTypeOf(path),
    manifest,
    read: (start, end) =>
      Readable.from(chunks(start, Math.min(end, sizeBytes - 1)), { objectMode: false }),
    close: () => handle.close(),
  };
}
