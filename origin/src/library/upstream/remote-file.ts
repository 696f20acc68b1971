import { createHash } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';
import { LRUCache } from 'lru-cache';
import type { FileAsset } from '../file-asset.js';
import { mediaTypeOf } from '../media-types.js';
import type { Target } from './address.js';
import { type Client, readUpTo, type Reply, totalBytesOf, UpstreamError } from './client.js';

/** Holds the index of a clip, and the headers that lead to that of a film. */
const HEAD_BYTES = 64 * 1024;
/** A round trip costs more than this many bytes too many. */
const READ_AHEAD_BYTES = 256 * 1024;
/** A file that cannot be read in ranges is held whole, up to this size. */
const MAX_WHOLE_BYTES = 64e6;

export interface RemoteFile extends FileAsset {
  cacheControl: string | undefined;
}

/** Opens upstream files for random access. Each opening asks the upstream, which so decides access. */
export class RemoteFiles {
  readonly #wholes = new LRUCache<string, Buffer>({
    maxSize: 2 * MAX_WHOLE_BYTES,
    sizeCalculation: (bytes) => bytes.length + 1024,
  });

  constructor(private readonly client: Client) {}

  /** It takes no signal, since other viewers may be waiting for the index that is read through it. */
  async open(
    name: string,
    asked: Target,
    viewer: IncomingHttpHeaders,
    maxWholeBytes = MAX_WHOLE_BYTES,
  ): Promise<RemoteFile> {
    // Not a HEAD: a signature is often good for one method only.
    const range = `bytes=0-${HEAD_BYTES - 1}`;
    const first = await this.client.ask(asked, { viewer, headers: { range } });
    const { headers, target } = first;
    const version = versionOf(first);
    const ranged = first.status === 206;
    const bytes = ranged
      ? await readUpTo(first, HEAD_BYTES)
      : await this.#whole(first, version && `${version} ${name}`, maxWholeBytes);
    const sizeBytes = ranged ? totalBytesOf(first) : bytes?.length;
    if (!bytes || sizeBytes === undefined || (!version && bytes.length < sizeBytes)) {
      const needs = 'byte ranges, and an ETag or Last-Modified';
      throw new UpstreamError(502, `${name} cannot be packaged unless the upstream sends ${needs}`);
    }

    const fetchRange = async (start: number, end: number): Promise<Buffer> => {
      const range = `bytes=${start}-${end - 1}`;
      const reply = await this.client.ask(target, { viewer, headers: { range } });
      // Checked here and not by If-Match, which many servers ignore.
      const same = versionOf(reply) === version;
      if (!same || !reply.headers['content-range']?.startsWith(`bytes ${start}-`)) {
        reply.discard();
        throw new UpstreamError(502, `${name} changed upstream while being read; ask again`);
      }
      const part = await readUpTo(reply, end - start);
      if (part?.length === end - start) return part;
      throw new UpstreamError(502, `The upstream sent another range of ${name} than was asked for`);
    };

    let window = { start: 0, bytes };
    const slice = async (start: number, end: number): Promise<Buffer> => {
      let held = window;
      if (start < held.start || end > held.start + held.bytes.length) {
        const aheadTo = Math.max(end, Math.min(start + READ_AHEAD_BYTES, sizeBytes));
        window = held = { start, bytes: await fetchRange(start, aheadTo) };
      }
      return held.bytes.subarray(start - held.start, end - held.start);
    };
    async function* chunks(start: number, end: number): AsyncGenerator<Buffer> {
      for (let at = start; at < end; at += READ_AHEAD_BYTES) {
        yield await slice(at, Math.min(at + READ_AHEAD_BYTES, end));
      }
    }

    const hash = createHash('sha1').update(version ?? bytes);
    return {
      name,
      sizeBytes,
      etag: `"${hash.digest('base64url')}"`,
      modifiedAt: new Date(Date.parse(headers['last-modified'] ?? '') || 0),
      contentType: mediaTypeOf(name),
      cacheControl: headers['cache-control'],
      async readInto(into, offset) {
        if (into.length) into.set(await slice(offset, offset + into.length));
      },
      read: (start, end) =>
        Readable.from(chunks(start, Math.min(end + 1, sizeBytes)), { objectMode: false }),
      close: () => Promise.resolve(),
    };
  }

  async #whole(
    reply: Reply,
    key: string | undefined,
    maxBytes: number,
  ): Promise<Buffer | undefined> {
    const known = key ? this.#wholes.get(key) : undefined;
    if (known || (totalBytesOf(reply) ?? 0) > maxBytes) {
      reply.discard();
      return known;
    }
    const bytes = await readUpTo(reply, maxBytes);
    if (key && bytes) this.#wholes.set(key, bytes);
    return bytes;
  }
}

function versionOf(reply: Reply): string | undefined {
  const { etag, 'last-modified': modified } = reply.headers;
  return (etag ?? modified) && [etag, modified, totalBytesOf(reply)].join(' ');
}
