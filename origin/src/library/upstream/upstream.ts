import { AsyncLocalStorage } from 'node:async_hooks';
import { posix } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { Asset, Library, PackagedMovie, Placement, Title } from '../library.js';
import { Packaging, splitPath } from '../packaging.js';
import { encodePath, parseRoot } from './address.js';
import { Client, isRefusal, UpstreamError } from './client.js';
import { Learned } from './learned.js';
import { RemoteFiles } from './remote-file.js';
import { type Caller, type Relayed, type Services, Visit } from './visit.js';

export interface UpstreamOptions {
  /** Hears of the upstream's failures, each at most once a minute. */
  onProblem?: (error: Error) => void;
  /** How long the upstream may stay silent. */
  timeoutMs?: number;
}

type Credentials = Pick<Caller, 'query' | 'headers'>;

/** How long before a problem is reported again, or a fruitless search is repeated. */
const QUIET_MS = 60_000;
/** Guessing names costs the upstream up to ten misses. */
const GUESS_AGAIN_MS = 600_000;
const MAX_REMEMBERED = 10_000;
const MAX_SEARCHES_AT_ONCE = 16;
const MAX_PLAYLISTS = 32;
const USUAL_MANIFESTS = ['master.m3u8', 'index.m3u8', 'playlist.m3u8', 'manifest.mpd', 'index.mpd'];

/** The titles of an HTTP server or bucket, which cannot be listed and are learned as they pass. */
export class UpstreamLibrary implements Library {
  readonly ready = Promise.resolve();
  readonly upstream = this;
  readonly #services: Services;
  /** Packaging and retiming open files by path alone, and must do so with their viewer's rights. */
  readonly #visits = new AsyncLocalStorage<Visit>();
  readonly #packaging = new Packaging({
    open: (path) =>
      this.#visits.getStore()?.open(path).catch(ignoreRefusal) ?? Promise.resolve(undefined),
    locate: (path) => this.#services.learned.locate(path),
    onProblem: (_, error) => this.report(error),
  });
  /** The MP4s that have been packaged here, whose segments the upstream need not be asked for. */
  readonly #packagedHere = new LRUCache<string, true>({ max: MAX_REMEMBERED });
  readonly #reported = new LRUCache<string, true>({ max: 100, ttl: QUIET_MS });
  readonly #searches = new LRUCache<string, Promise<void>>({ max: 1000, ttl: QUIET_MS });
  #searching = 0;

  constructor(
    url: string,
    private readonly options: UpstreamOptions = {},
  ) {
    const client = new Client(parseRoot(url), options.timeoutMs);
    this.#services = { client, files: new RemoteFiles(client), learned: new Learned() };
  }

  titles(): readonly Title[] {
    return this.#services.learned.titles;
  }

  onChange(listener: () => void): void {
    this.#services.learned.onChange(listener);
  }

  locate(path: string, byteOffset?: number): Placement | undefined {
    return this.#services.learned.locate(path, byteOffset) ?? this.#packaging.locate(path);
  }

  /** Only what is packaged here, and only within `visit`. The upstream's own files are relayed. */
  open(path: string): Promise<Asset | undefined> {
    return this.#packaging.open(path);
  }

  packaged(path: string): Promise<PackagedMovie | undefined> {
    return this.#packaging.packaged(path);
  }

  close(): Promise<void> {
    return this.#services.client.close();
  }

  /** Runs `job`, within which this library acts with the query and credentials of `caller`. */
  visit<T>(caller: Caller, job: (visit: Visit) => Promise<T>): Promise<T> {
    const visit = new Visit(this.#services, caller);
    return this.#visits.run(visit, job, visit);
  }

  /** The upstream's answer for `path`, or the MP4 that it is to be packaged from. */
  async fetch(visit: Visit, path: string): Promise<Relayed | { kind: 'packaged'; from: string }> {
    const { moviePath: from, target } = splitPath(path) ?? {};
    if (!from || !target) return visit.relay(path);
    let refusal: UpstreamError | undefined;
    // Any manifest could be the upstream's own, but a segment is only if one of those lists it.
    const ours =
      'version' in target && this.#packagedHere.get(from) && !this.#services.learned.locate(path);
    if (!ours) {
      try {
        return await visit.relay(path);
      } catch (error) {
        // A bucket answers 403 for what it lacks, and so does a signature made for the MP4.
        if (!isRefusal(error) || ![400, 401, 403, 404].includes(error.status)) throw error;
        refusal = error;
      }
    }
    await visit.open(from).catch((error: unknown) => {
      throw isRefusal(error) && refusal?.status !== 404 ? (refusal ?? error) : error;
    });
    this.#packagedHere.set(from, true);
    return { kind: 'packaged', from };
  }

  /** Learns the title that plays from `path`, for a viewer who began before we did. */
  discover(path: string, caller: Credentials): Promise<void> {
    // A caller who is refused must not spoil the search for one who would not be.
    const { authorization, cookie } = caller.headers;
    const key = [path, caller.query, authorization, cookie].join('\n');
    return this.#search(key, QUIET_MS, () => this.#learn(path, caller));
  }

  /** As `discover`, from a segment: tries the usual names of a manifest, above it and beside it. */
  async discoverAround(path: string, caller: Credentials): Promise<void> {
    if (!this.#isOrphan(path)) return;
    const folder = posix.dirname(path);
    await this.#search(`${folder}/`, GUESS_AGAIN_MS, async () => {
      for (const place of new Set([posix.dirname(folder), folder])) {
        for (const name of USUAL_MANIFESTS) {
          if (this.#isOrphan(path)) await this.#learn(posix.join(place, name), caller);
        }
      }
    });
  }

  report(error: Error): void {
    if (this.#reported.has(error.message)) return;
    this.#reported.set(error.message, true);
    this.options.onProblem?.(error);
  }

  /** A live player reloads its media playlist, but never the multivariant one that names the title. */
  #isOrphan(path: string): boolean {
    const { title, rendition = '' } = this.locate(path) ?? {};
    return !title || (title.live && title.paths.includes(rendition));
  }

  async #search(key: string, ttl: number, job: () => Promise<void>): Promise<void> {
    const known = this.#searches.get(key);
    if (known || this.#searching >= MAX_SEARCHES_AT_ONCE) return known;
    this.#searching++;
    const search = job()
      .catch((error: Error) => {
        this.#searches.delete(key);
        this.report(error);
      })
      .finally(() => this.#searching--);
    this.#searches.set(key, search, { ttl });
    return search;
  }

  async #learn(path: string, { query, headers }: Credentials): Promise<void> {
    const viewer = { ...headers, range: undefined };
    const meet = async (file: string): Promise<void> => {
      const visit = new Visit(this.#services, {
        rawPath: encodePath(file),
        query,
        headers: viewer,
      });
      const answer = await this.fetch(visit, file).catch(ignoreRefusal);
      if (answer?.kind === 'media') answer.reply.discard();
    };
    await meet(path);
    const playlists = this.#services.learned.entry(path)?.manifest?.playlists ?? [];
    await Promise.all(playlists.slice(0, MAX_PLAYLISTS).map((playlist) => meet(playlist.path)));
  }
}

function ignoreRefusal(error: unknown): undefined {
  if (!isRefusal(error)) throw error;
}
