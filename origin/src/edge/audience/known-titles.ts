import { LRUCache } from 'lru-cache';
import {
  decodeTagHeader,
  type Tag,
  type VersionedTag,
} from '../../../../sdk/src/protocol/index.js';
import type { Placement } from '../../library/library.js';
import { decodePlacement } from '../../library/placement-header.js';
import type { Reply, Uplink } from './uplink.js';

/** More than one edge has cached or playing at a time. */
const MAX_TITLES = 100_000;
/** A title's length or liveness can change, and a source can come into being. */
const SOURCE_FRESH_MS = 60_000;
const UNKNOWN_FRESH_MS = 2000;

interface Known {
  /** A URL path by which the upstream knows the title. */
  source?: string;
  tag?: VersionedTag;
}

/** What an edge has heard of titles from upstream. */
export class KnownTitles {
  readonly #titles = new LRUCache<string, Known>({ max: MAX_TITLES });
  readonly #sources: LRUCache<string, { placement?: Placement }>;

  constructor(
    uplink: Uplink,
    private readonly onTag: (titleId: string, tag: Tag) => void,
  ) {
    this.#sources = new LRUCache({
      max: MAX_TITLES,
      ttl: SOURCE_FRESH_MS,
      allowStale: true,
      ignoreFetchAbort: true,
      fetchMethod: async (source, stale, { options }) => {
        const reply = await uplink.call(`pace?src=${encodeURIComponent(source)}`);
        const placement = reply && decodePlacement(reply.headers);
        if (placement) this.#note(source, placement, reply.headers);
        else options.ttl = UNKNOWN_FRESH_MS;
        // With the upstream down, viewers go on being paced.
        return placement || reply?.status === 404 ? { placement } : (stale ?? {});
      },
    });
  }

  learn(path: string, placement: Placement, headers: Reply['headers']): void {
    const source = path.replace(/\?.*/s, '');
    if (isSource(placement)) this.#sources.set(source, { placement });
    this.#note(source, placement, headers);
  }

  /** What the URL path `source` plays. Asks upstream if it has not passed through here. */
  async find(source: string): Promise<Placement | undefined> {
    return (await this.#sources.fetch(source).catch(() => undefined))?.placement;
  }

  sourceOf(titleId: string): string | undefined {
    return this.#titles.get(titleId)?.source;
  }

  tagOf(titleId: string): VersionedTag | undefined {
    return this.#titles.get(titleId)?.tag;
  }

  /** Answers overtake each other, and peers pass on old ones, so only a higher version counts. */
  setTag(titleId: string, tag: VersionedTag | undefined): void {
    const known = this.#entry(titleId);
    if (!tag || tag.version <= (known.tag?.version ?? -1)) return;
    known.tag = tag;
    this.onTag(titleId, tag.tag);
  }

  #note(source: string, placement: Placement, headers: Reply['headers']): void {
    const known = this.#entry(placement.title.id);
    if (isSource(placement) || !known.source) known.source = source;
    this.setTag(placement.title.id, decodeTagHeader(headers['paceline-tag']?.toString()));
  }

  #entry(titleId: string): Known {
    let known = this.#titles.get(titleId);
    if (!known) this.#titles.set(titleId, (known = {}));
    return known;
  }
}

function isSource({ role }: Placement): boolean {
  return role === 'manifest' || role === 'file';
}
