import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import { type Package, packageMovie } from '../mp4/package/index.js';
import { indexMovie } from '../mp4/read/index.js';
import type { FileAsset } from './file-asset.js';

/** The indexes of a dozen two-hour films, or thousands of clips. */
const CACHE_BYTES = 256e6;
const BYTES_PER_SAMPLE = 37;
/** Indexing holds a whole `moov` in memory. */
const INDEXING_AT_ONCE = 2;
/** Raise this when the same file would be packaged into other bytes, since caches keep them for good. */
const PACKAGING_FORMAT = 1;

interface Entry {
  etag: string;
  packaging: Promise<Package>;
  done?: Package;
}

/** Indexes each version of an MP4 once, however many viewers ask at the same time. */
export class MovieCache {
  readonly #limit = pLimit(INDEXING_AT_ONCE);
  readonly #entries = new LRUCache<string, Entry>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ done }) =>
      (done?.streams ?? []).reduce(
        (sum, { track }) => sum + track.samples.count * BYTES_PER_SAMPLE,
        4096,
      ),
  });

  /** The last package made of `path`, if it is still in memory. */
  peek(path: string): Package | undefined {
    return this.#entries.peek(path)?.done;
  }

  /** `file` must stay open until this settles. */
  async get(file: FileAsset): Promise<Package> {
    const { name, etag } = file;
    const known = this.#entries.get(name);
    if (known?.etag === etag) return known.packaging;

    const entry: Entry = { etag, packaging: this.#limit(() => packageFile(file)) };
    this.#entries.set(name, entry);
    let done: Package | undefined;
    try {
      return (done = await entry.packaging);
    } finally {
      if (this.#entries.peek(name) === entry) {
        this.#entries.set(name, done && { ...entry, done });
      }
    }
  }
}

/** The version leaves out the change time, so that origins with copies of a file agree on its URLs. */
async function packageFile(file: FileAsset): Promise<Package> {
  const movie = await indexMovie(file);
  const hash = createHash('sha1').update(
    [PACKAGING_FORMAT, file.sizeBytes, +file.modifiedAt].join(),
  );
  for (const { samples, boxes } of movie.tracks) hash.update(boxes.stsd).update(samples.sizes);
  return packageMovie(movie, hash.digest('hex').slice(0, 12));
}
