import { posix } from 'node:path';
import { Readable } from 'node:stream';
import { InputError } from '../errors.js';
import {
  type Package,
  type PackagePath,
  parsePackagePath,
  type Rung,
  type Stream,
  writeInit,
  writeMasterPlaylist,
  writeMediaPlaylist,
  writeMpd,
  writeSegment,
} from '../mp4/package/index.js';
import type { FileAsset } from './file-asset.js';
import { ladderOf } from './ladder.js';
import type { Asset, PackagedMovie, Placement } from './library.js';
import { hasMovieName, MANIFEST_TYPES } from './media-types.js';
import { MovieCache } from './movie-cache.js';

/** Encodes of one video differ by a frame or two of padding, never by this much. */
const RUNG_TOLERANCE_MS = 1000;

/** The files as they lie in the library. */
export interface Files {
  open(path: string): Promise<FileAsset | undefined>;
  locate(path: string): Placement | undefined;
  onProblem(path: string, error: Error): void;
}

/** The HLS and DASH that lie below each MP4, as in `a.mp4/index.m3u8`, made when asked for. */
export class Packaging {
  readonly #cache = new MovieCache();

  constructor(private readonly files: Files) {}

  locate(path: string): Placement | undefined {
    const { moviePath, target } = splitPath(path) ?? {};
    const title = moviePath && this.files.locate(moviePath)?.title;
    if (!title || !target) return undefined;
    if (!('version' in target)) return { title, role: 'manifest' };

    const streams = this.#cache.peek(moviePath)?.streams ?? [];
    const stream = streams.find(({ name }) => name === target.stream);
    const hasPicture = streams.some(({ track }) => track.kind === 'video');
    const segment = target.kind === 'segment' ? stream?.segments[target.index] : undefined;
    return {
      title,
      role: target.kind,
      rendition: `${moviePath}#${target.stream}`,
      track: stream && (stream.track.kind === 'audio' && hasPicture ? 'audio' : 'main'),
      startMs: segment?.startMs,
      durationMs: segment?.durationMs,
    };
  }

  async open(path: string): Promise<Asset | undefined> {
    const { moviePath, target } = splitPath(path) ?? {};
    const file = target && moviePath && (await this.files.open(moviePath));
    if (!file) return undefined;
    let asset: Asset | undefined;
    try {
      return (asset = await this.#assetOf(file, target));
    } finally {
      if (!asset) await file.close();
    }
  }

  async packaged(path: string): Promise<PackagedMovie | undefined> {
    const { moviePath, rest } = splitPath(path) ?? { moviePath: path, rest: '' };
    const file = hasMovieName(moviePath) && (await this.files.open(moviePath));
    if (!file) return undefined;
    try {
      const openSource = async (): Promise<FileAsset> => {
        const again = await this.files.open(moviePath);
        if (again?.etag === file.etag) return again;
        await again?.close();
        throw new InputError('rewritten', `${moviePath} has just changed; ask again`);
      };
      return { rungs: await this.#rungsOf(file), rest, openSource };
    } finally {
      await file.close();
    }
  }

  async #assetOf(file: FileAsset, target: PackagePath): Promise<Asset | undefined> {
    if (!('stream' in target)) {
      const rungs = await this.#rungsOf(file);
      const versions = rungs.map((rung) => rung.package.version).join('-');
      return target.kind === 'mpd'
        ? manifestAsset(file, 'dash', versions, writeMpd(rungs))
        : manifestAsset(file, 'hls', versions, writeMasterPlaylist(rungs));
    }

    const pack = await this.#cache.get(file);
    const stream = pack.streams.find(({ name }) => name === target.stream);
    if (!stream) return undefined;
    if (target.kind === 'playlist') {
      return manifestAsset(file, 'hls', pack.version, writeMediaPlaylist(pack, stream));
    }
    // Serving new bytes at an old version's URL would splice two files in one viewing.
    if (target.version !== pack.version) return undefined;
    if (target.kind === 'init') {
      const init = writeInit(stream);
      return mediaAsset(file, pack, stream, init.length, () => init);
    }
    const segment = stream.segments[target.index];
    const write = (): Promise<Buffer> => writeSegment(stream, target.index, file);
    return segment && mediaAsset(file, pack, stream, segment.sizeBytes, write);
  }

  /** The file itself, then the other rungs of its ladder. A broken one is reported and left out. */
  async #rungsOf(file: FileAsset): Promise<Rung[]> {
    const own = await this.#cache.get(file);
    const rungs: Rung[] = [{ base: '', package: own }];
    for (const path of this.files.locate(file.name)?.title.paths ?? []) {
      if (path === file.name || ladderOf(path) !== ladderOf(file.name)) continue;
      const sibling = await this.files.open(path);
      if (!sibling) continue;
      try {
        const pack = await this.#cache.get(sibling);
        if (Math.abs(pack.movie.durationMs - own.movie.durationMs) > RUNG_TOLERANCE_MS) {
          throw new InputError(
            'ladder',
            `${path} is not as long as ${file.name}; rename one of them`,
          );
        }
        rungs.push({ base: `../${encodeURIComponent(posix.basename(path))}/`, package: pack });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.files.onProblem(path, error);
      } finally {
        await sibling.close();
      }
    }
    return rungs;
  }
}

/** Splits `a.mp4/index.m3u8` into the movie and what is asked of it. */
export function splitPath(
  path: string,
): { moviePath: string; rest: string; target: PackagePath } | undefined {
  const parts = path.split('/');
  const count = parts.slice(0, -1).findLastIndex(hasMovieName) + 1;
  const rest = parts.slice(count).join('/');
  const target = count > 0 && parsePackagePath(rest);
  return target ? { moviePath: parts.slice(0, count).join('/'), rest, target } : undefined;
}

function manifestAsset(
  file: FileAsset,
  format: 'hls' | 'dash',
  version: string,
  text: string,
): Asset {
  const bytes = Buffer.from(text);
  const asset = madeAsset(file, version, bytes.length, () => bytes);
  return { ...asset, contentType: MANIFEST_TYPES[format], manifest: format };
}

function mediaAsset(
  file: FileAsset,
  { version }: Package,
  { track }: Stream,
  sizeBytes: number,
  make: () => Buffer | Promise<Buffer>,
): Asset {
  return {
    ...madeAsset(file, version, sizeBytes, make),
    contentType: `${track.kind}/mp4`,
    immutable: true,
  };
}

/** `make` runs only if the bytes are read, so a HEAD or a 304 costs no samples. */
function madeAsset(
  file: FileAsset,
  version: string,
  sizeBytes: number,
  make: () => Buffer | Promise<Buffer>,
): Omit<Asset, 'contentType'> {
  async function* chunks(start: number, end: number): AsyncGenerator<Buffer> {
    yield (await make()).subarray(start, end + 1);
  }
  return {
    sizeBytes,
    etag: `"${version}"`,
    modifiedAt: file.modifiedAt,
    read: (start, end) => Readable.from(chunks(start, end), { objectMode: false }),
    close: () => file.close(),
  };
}
