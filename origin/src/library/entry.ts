import { buffer } from 'node:stream/consumers';
import { type Manifest, MAX_MANIFEST_BYTES, readManifest } from '../manifest/index.js';
import type { Asset } from './library.js';
import { hasMovieName, mayHideManifest } from './media-types.js';
import { type Movie, probeMovie } from './movie.js';

/** What is known of one file. */
export interface Entry {
  sizeBytes: number;
  manifest?: Manifest;
  movie?: Movie;
}

/** Manifests are read as if served here, so that `/media/...` in one leads into the library. */
export const ROOT_URL = 'http://library.invalid/media/';

/** Backups, and the files that packagers write before renaming them. */
const SCRATCH = /(\.(tmp|temp|part|bak|orig|old)|~)$/i;

/** Whether the content of `path` can say more than its size does. */
export function isWorthReading(path: string): boolean {
  return hasMovieName(path) || (mayHideManifest(path) && !SCRATCH.test(path));
}

/** Throws a `ManifestError` for a broken manifest. */
export async function readEntry(
  path: string,
  asset: Pick<Asset, 'sizeBytes' | 'manifest' | 'read'>,
): Promise<Entry> {
  const { sizeBytes } = asset;
  if (!asset.manifest) {
    return { sizeBytes, movie: hasMovieName(path) ? await probeMovie(asset) : undefined };
  }
  // One byte past the limit is enough for the reader to refuse the file.
  const bytes = await buffer(asset.read(0, Math.min(sizeBytes - 1, MAX_MANIFEST_BYTES)));
  const url = ROOT_URL + path.split('/').map(encodeURIComponent).join('/');
  return { sizeBytes, manifest: readManifest(bytes, { name: path, url, root: ROOT_URL }) };
}
