import { buffer } from 'node:stream/consumers';
import { LRUCache } from 'lru-cache';
import { InputError } from '../errors.js';
import type { Asset } from '../library/library.js';
import {
  type Format,
  MAX_MANIFEST_BYTES,
  tagManifest,
  type TagOptions,
} from '../manifest/index.js';
import { formatSize } from '../units.js';
import { bytesBody } from './bytes-body.js';
import { ALWAYS_CHECK } from './cache-control.js';
import type { Body } from './send-body.js';

/** A few hundred feature-length playlists. */
const CACHE_BYTES = 32e6;

/** Hands an MP4's signature down to the URLs that are packaged from it. */
export function withQuery(query: string, format: Format | undefined): TagOptions['rewrite'] {
  if (query.length < 2) return undefined;
  const quoted = query.slice(1).replaceAll('"', '%22');
  // In a DASH template, a lone dollar sign would open an identifier.
  const params = format === 'dash' ? quoted.split('$').join('$$') : quoted;
  return (url) => url + (url.includes('?') ? '&' : '?') + params;
}

/** Tags manifests on request, and keeps the recent ones. */
export class TaggedManifests {
  private readonly cache = new LRUCache<string, Body>({
    maxSize: CACHE_BYTES,
    sizeCalculation: (body, key) => body.sizeBytes + key.length,
  });

  /** `query` is added to each URL inside. */
  async get(asset: Asset, { name, url, tag }: TagOptions, query = ''): Promise<Body> {
    const key = `${asset.etag} ${tag} ${url} ${query}`;
    const cached = this.cache.get(key);
    if (cached) return cached;

    if (asset.sizeBytes > MAX_MANIFEST_BYTES) {
      const limit = formatSize(MAX_MANIFEST_BYTES);
      throw new InputError('manifest-too-large', `${name}: a manifest may be at most ${limit}`);
    }
    const source = asset.sizeBytes ? await buffer(asset.read(0, asset.sizeBytes - 1)) : Buffer.of();
    const body = bytesBody(
      tagManifest(source, { name, url, tag, rewrite: withQuery(query, asset.manifest) }),
      asset.contentType,
      ALWAYS_CHECK,
    );
    this.cache.set(key, body);
    return body;
  }
}
