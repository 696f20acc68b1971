import { buffer } from 'node:stream/consumers';
import { LRUCache } from 'lru-cache';
import { InputError } from '../errors.js';
import type { Asset } from '../library/library.js';
import { MAX_MANIFEST_BYTES, tagManifest } from '../manifest/index.js';
import { formatSize } from '../units.js';
import { bytesBody } from './bytes-body.js';
import { ALWAYS_CHECK } from './cache-control.js';
import type { Body } from './send-body.js';

/** A few hundred feature-length playlists. */
const CACHE_BYTES = 32e6;

/** Tags manifests on request, and keeps the recent ones. */
export class TaggedManifests {
  private readonly cache = new LRUCache<string, Body>({
    maxSize: CACHE_BYTES,
    sizeCalculation: (body, key) => body.sizeBytes + key.length,
  });

  async get(asset: Asset, name: string, url: string, tag: string | undefined): Promise<Body> {
    const key = `${asset.etag} ${tag} ${url}`;
    const cached = this.cache.get(key);
    if (cached) return cached;

    if (asset.sizeBytes > MAX_MANIFEST_BYTES) {
      const limit = formatSize(MAX_MANIFEST_BYTES);
      throw new InputError('manifest-too-large', `${name}: a manifest may be at most ${limit}`);
    }
    const source = asset.sizeBytes ? await buffer(asset.read(0, asset.sizeBytes - 1)) : Buffer.of();
    const body = bytesBody(
      tagManifest(source, { name, url, tag }),
      asset.contentType,
      ALWAYS_CHECK,
    );
    this.cache.set(key, body);
    return body;
  }
}
