import type { IncomingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';
import { type Format, ManifestError } from '../../manifest/index.js';
import { decodeSource } from '../../manifest/source.js';
import { readEntry, ROOT_URL } from '../entry.js';
import { hasMovieName, manifestFormatOf, mayHideManifest } from '../media-types.js';
import { probeMovie } from '../movie.js';
import { encodePath, publicPath, relativeTo, type Target } from './address.js';
import {
  type Ask,
  type Client,
  isRefusal,
  pick,
  type Reply,
  totalBytesOf,
  UpstreamError,
} from './client.js';
import { keepLive } from './freshness.js';
import type { Learned } from './learned.js';
import { localize } from './localize.js';
import { holdsManifest, readManifestBody } from './manifest-body.js';
import type { RemoteFile, RemoteFiles } from './remote-file.js';

const CONDITIONS = [
  ...['range', 'if-range', 'if-match', 'if-none-match'],
  ...['if-modified-since', 'if-unmodified-since'],
];
/** Without ranges, a larger MP4 is listed unread rather than keep its first viewer waiting. */
const MAX_PROBED_BYTES = 4e6;

/** One request, as far as the upstream is concerned. */
export interface Caller extends Target {
  headers: IncomingHttpHeaders;
  method?: 'GET' | 'HEAD';
  /** The absolute URL of our `/media/`. */
  home?: string;
  signal?: AbortSignal;
}

export type Relayed =
  | { kind: 'media'; reply: Reply }
  | { kind: 'manifest'; reply: Reply; format: Format; bytes: Buffer; cacheControl: string }
  | { kind: 'redirect'; location: string };

export interface Services {
  client: Client;
  files: RemoteFiles;
  learned: Learned;
}

/** Asks the upstream on behalf of one caller, with its query and credentials, and learns from the answers. */
export class Visit {
  readonly #opened = new Map<string, Promise<RemoteFile>>();
  readonly guarded: boolean;

  constructor(
    private readonly services: Services,
    readonly caller: Caller,
  ) {
    this.guarded = !!(caller.query || caller.headers.authorization || caller.headers.cookie);
  }

  async relay(path: string): Promise<Relayed> {
    try {
      return await this.#relay(path);
    } catch (error) {
      const gone = isRefusal(error) && [404, 410].includes(error.status);
      if (gone && !this.guarded) await this.services.learned.forget(path);
      throw error instanceof ManifestError ? new UpstreamError(502, error.message) : error;
    }
  }

  /** One version of an MP4, the same for the whole visit. */
  open(path: string): Promise<RemoteFile> {
    const { files, learned } = this.services;
    const open = async (): Promise<RemoteFile> => {
      const file = await files.open(path, this.#targetOf(path), this.caller.headers);
      if (learned.entry(path)?.sizeBytes !== file.sizeBytes) {
        await learned.addFile(path, await readEntry(path, file), this.guarded);
      }
      return file;
    };
    const opening = this.#opened.get(path) ?? open();
    this.#opened.set(path, opening);
    return opening;
  }

  async #relay(path: string): Promise<Relayed> {
    const { client, learned } = this.services;
    const { headers: viewer, method, signal } = this.caller;
    const target = this.#targetOf(path);
    // A manifest is fetched whole, since our ranges and validators are those of the tagged text.
    const whole: Ask = { viewer, signal };
    if (manifestFormatOf(path) ?? learned.entry(path)?.manifest) {
      return this.#manifest(path, await client.ask(target, whole));
    }

    const reply = await client.ask(target, { ...whole, method, headers: pick(viewer, CONDITIONS) });
    const [, start = '0', end] = /(\d+)-(\d+)/.exec(reply.headers['content-range'] ?? '') ?? [];
    if (mayHideManifest(path) && start === '0' && (await holdsManifest(reply))) {
      const complete = reply.status === 200 || Number(end) + 1 === totalBytesOf(reply);
      if (complete && method !== 'HEAD') return this.#manifest(path, reply);
      reply.discard();
      return this.#manifest(path, await client.ask(target, whole));
    }
    if (reply.status !== 304) await this.#learnMedia(path, reply, Number(start));
    return { kind: 'media', reply };
  }

  async #manifest(path: string, reply: Reply): Promise<Relayed> {
    const { client, learned } = this.services;
    const { rawPath, query } = reply.target;
    if (publicPath(rawPath) !== path) {
      // The player has to know the new address, since the URLs inside are relative to it.
      reply.discard();
      return { kind: 'redirect', location: relativeTo(this.caller.rawPath, rawPath) + query };
    }
    const source = decodeSource(await readManifestBody(path, reply), path);
    const { format } = source;
    const places = { root: client.root, url: new URL(`./${rawPath}${query}`, client.root) };
    await learned.addManifest(path, source.text, this.guarded, () => {
      const local = localize(source, { ...places, home: ROOT_URL });
      const read = (): Readable => Readable.from(local);
      return readEntry(path, { sizeBytes: local.length, manifest: format, read });
    });

    const { live, renditions } = learned.entry(path)?.manifest ?? {};
    const given = reply.headers['cache-control'] ?? 'no-cache';
    const cacheControl = live ? keepLive(given, renditions?.[0]?.segmentMs ?? 0) : given;
    const bytes = localize(source, { ...places, home: this.caller.home ?? ROOT_URL });
    return { kind: 'manifest', reply, format, bytes, cacheControl };
  }

  async #learnMedia(path: string, reply: Reply, byteOffset: number): Promise<void> {
    const { files, learned } = this.services;
    const placement = learned.locate(path, byteOffset);
    const sentBytes = Number(reply.headers['content-length']);
    if (placement?.role === 'segment' && sentBytes) learned.observe(placement, sentBytes);
    if (!hasMovieName(path) || (placement && placement.role !== 'file')) return;

    const sizeBytes = totalBytesOf(reply);
    const known = learned.entry(path);
    if (known && (sizeBytes ?? known.sizeBytes) === known.sizeBytes) return;
    const entry = await files
      .open(path, reply.target, this.caller.headers, MAX_PROBED_BYTES)
      .then((file) => probeMovie(file).then((movie) => ({ sizeBytes: file.sizeBytes, movie })))
      .catch(() => ({
        sizeBytes: sizeBytes ?? MAX_PROBED_BYTES,
        movie: { durationMs: undefined },
      }));
    await learned.addFile(path, entry, this.guarded);
  }

  /** Keeps the caller's spelling of its own path, and of the MP4 that this lies below. */
  #targetOf(path: string): Target {
    const { rawPath, query } = this.caller;
    const spelled = rawPath.split('/', path.split('/').length).join('/');
    return { rawPath: publicPath(spelled) === path ? spelled : encodePath(path), query };
  }
}
