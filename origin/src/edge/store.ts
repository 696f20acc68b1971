import type { IncomingHttpHeaders } from 'node:http';
import { Cache, type CacheOptions, type Place } from '../cache/index.js';
import { joined } from './fields.js';
import type { Head, Piece } from './piece.js';

/** A piece, and the requests that it answers. */
export interface Entry extends Piece<Buffer> {
  target: string;
  /** The values, in the request that fetched it, of the fields that `Vary` names. */
  variant: string;
}

/** All that is stored for one target. */
interface Resource {
  vary: string[];
  version?: string;
  isSliced: boolean;
  keys: Set<string>;
}

/** What a head and its bookkeeping weigh, so that empty bodies cannot fill memory. */
const ENTRY_OVERHEAD_BYTES = 2048;

export function variantOf(vary: string[], headers: IncomingHttpHeaders): string {
  if (vary.length === 0) return '';
  const valueOf = (name: string): string | null =>
    Object.hasOwn(headers, name) ? joined(headers[name]).replace(/\s*,\s*/g, ',') : null;
  return JSON.stringify(vary.map(valueOf));
}

/** A whole response and a first slice share a key. No target has a space in it. */
const keyOf = (target: string, variant: string, start: number): string =>
  variant || start ? `${target} ${start} ${variant}` : target;

export function placeOf({ head, slice }: Piece): Place | undefined {
  if (!head.placement) return undefined;
  const { title, role, rendition, startMs, durationMs } = head.placement;
  const place: Place = {
    titleId: title.id,
    rendition,
    startMs,
    durationMs,
    titleDurationMs: title.durationMs,
    titleSizeBytes: title.sizeBytes,
  };
  if (role === 'file' && slice && title.durationMs && head.sizeBytes) {
    const msPerByte = title.durationMs / head.sizeBytes;
    place.startMs = slice.start * msPerByte;
    place.durationMs = (slice.end - slice.start + 1) * msPerByte;
  }
  return place;
}

/** Finds entries by URL, `Vary` and offset. Which of them stay is up to the cache's policy. */
export class Store {
  readonly cache: Cache<Entry>;
  private readonly resources = new Map<string, Resource>();

  constructor(options: Omit<CacheOptions<Entry>, 'onEvict'>, onEvict: (entry: Entry) => void) {
    this.cache = new Cache<Entry>({
      ...options,
      onEvict: ({ key }, entry) => {
        this.forget(entry.target, key);
        onEvict(entry);
      },
    });
  }

  /** The key under which the answer to a request would be stored, as far as is known yet. */
  keyFor(target: string, headers: IncomingHttpHeaders, start: number): string {
    return keyOf(target, variantOf(this.resources.get(target)?.vary ?? [], headers), start);
  }

  /** The whole response, or else the slice that begins at `start`. Counts as a use. */
  get(
    target: string,
    headers: IncomingHttpHeaders,
    start: number,
    nowMs: number,
  ): Entry | undefined {
    const firstKey = this.keyFor(target, headers, 0);
    const first = start > 0 ? this.cache.peek(firstKey) : undefined;
    const isFirst = start === 0 || (first && !first.slice);
    return this.cache.get(isFirst ? firstKey : this.keyFor(target, headers, start), nowMs);
  }

  has(target: string, variant: string, start: number): boolean {
    return this.cache.peek(keyOf(target, variant, start)) !== undefined;
  }

  put(entry: Entry, nowMs: number): void {
    const { target, variant, head, slice, body } = entry;
    if (this.supersedes(target, head, slice !== undefined)) this.invalidate(target);

    const key = keyOf(target, variant, slice?.start ?? 0);
    const sizeBytes = body.length + key.length + ENTRY_OVERHEAD_BYTES;
    if (!this.cache.set({ key, sizeBytes, place: placeOf(entry) }, entry, nowMs)) {
      return this.forget(target, key);
    }
    const resource = this.resources.get(target) ?? {
      vary: head.vary,
      isSliced: false,
      keys: new Set(),
    };
    resource.version = head.version;
    resource.isSliced ||= slice !== undefined;
    resource.keys.add(key);
    this.resources.set(target, resource);
  }

  delete({ target, variant, slice }: Entry): void {
    const key = keyOf(target, variant, slice?.start ?? 0);
    this.cache.delete(key);
    this.forget(target, key);
  }

  /** Drops every variant and slice of a target. */
  invalidate(target: string): void {
    for (const key of this.resources.get(target)?.keys ?? []) this.cache.delete(key);
    this.resources.delete(target);
  }

  private supersedes(target: string, head: Head, isSlice: boolean): boolean {
    const known = this.resources.get(target);
    if (!known) return false;
    if (known.vary.join() !== head.vary.join()) return true;
    return (known.isSliced || isSlice) && known.version !== head.version;
  }

  private forget(target: string, key: string): void {
    const keys = this.resources.get(target)?.keys;
    keys?.delete(key);
    if (keys?.size === 0) this.resources.delete(target);
  }
}
