import type { IncomingHttpHeaders } from 'node:http';
import { Cache, type CacheOptions, type Place } from '../cache/index.js';
import { now } from '../clock.js';
import { DiskTier } from './disk/disk-tier.js';
import { hashVersion, type Label } from './disk/names.js';
import { joined } from './fields.js';
import { staleForMs } from './freshness.js';
import type { Head, Piece } from './piece.js';

/** A piece, and the requests that it answers. */
export interface Entry extends Piece<Buffer> {
  target: string;
  /** The values, in the request that fetched it, of the fields that `Vary` names. */
  variant: string;
}

export interface StoreOptions extends Omit<CacheOptions<Entry>, 'onEvict'> {
  /** The folder of the disk tier. Without one, the options below go unused. */
  cacheDir?: string | undefined;
  diskSizeBytes: number;
  upstream: string;
  sliceBytes: number;
  onProblem: (error: Error) => void;
}

/** All that memory holds for one target. */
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

/**
 * Finds entries by URL, `Vary` and offset. Which of them stay in memory is up to the cache's policy.
 * With a disk tier, each is also written there, to be recalled once memory has let it go.
 */
export class Store {
  readonly cache: Cache<Entry>;
  /** Settles once the disk tier is open. Until then, use nothing but `close`. */
  readonly ready: Promise<void>;
  private readonly resources = new Map<string, Resource>();
  private readonly disk: DiskTier | undefined;
  private readonly recalls = new Map<Label, Promise<Entry | undefined>>();
  private readonly sliceBytes: number;

  constructor(options: StoreOptions, onEvict: (entry: Entry) => void) {
    const { cacheDir, diskSizeBytes, upstream, sliceBytes, onProblem, ...memory } = options;
    this.cache = new Cache<Entry>({
      ...memory,
      onEvict: ({ key }, entry) => {
        this.forget(entry.target, key);
        // The disk does not hear of hits in memory, so this stands for them.
        this.disk?.keep(entry);
        onEvict(entry);
      },
    });
    this.sliceBytes = sliceBytes;
    this.disk = cacheDir
      ? new DiskTier({ cacheDir, capacityBytes: diskSizeBytes, upstream, onProblem })
      : undefined;
    this.ready = this.disk?.open() ?? Promise.resolve();
  }

  get diskBytes(): number {
    return this.disk?.usedBytes ?? 0;
  }

  /** Finishes the writes that are queued, and gives up the folder. */
  async close(): Promise<void> {
    await this.ready.catch(() => undefined);
    await this.disk?.close();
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

  /** Like `get`, from disk. What is not there makes no promise, and so costs a miss no time. */
  recall(
    target: string,
    headers: IncomingHttpHeaders,
    start: number,
  ): Promise<Entry | undefined> | undefined {
    const label = this.disk?.find(target, (vary) => variantOf(vary, headers), start);
    if (!label) return undefined;
    const recall = this.recalls.get(label) ?? this.read(this.disk!, label, target, headers);
    this.recalls.set(label, recall);
    return recall;
  }

  has(target: string, variant: string, start: number): boolean {
    const held = this.cache.peek(keyOf(target, variant, start));
    return (held ?? this.disk?.find(target, () => variant, start)) !== undefined;
  }

  put(entry: Entry, nowMs: number): void {
    const { target, head, slice } = entry;
    if (this.supersedes(target, head, slice !== undefined)) this.invalidate(target);
    this.disk?.put(entry);
    this.admit(entry, nowMs);
  }

  /** Gives an entry the head that a 304 brought. */
  renew(entry: Entry, head: Head): void {
    const isFresh = ({ freshness }: Head): boolean => staleForMs(freshness, now()) < 0;
    // What is checked on every request would be written on every request, to no end.
    const isWorthWriting = isFresh(head) || isFresh(entry.head);
    entry.head = head;
    const label = isWorthWriting ? this.disk?.labelFor(entry) : undefined;
    if (label?.version === hashVersion(head.version)) this.disk?.put(entry);
  }

  delete(entry: Entry): void {
    const key = keyOf(entry.target, entry.variant, entry.slice?.start ?? 0);
    this.cache.delete(key);
    this.forget(entry.target, key);
    const label = this.disk?.labelFor(entry);
    if (label) this.disk?.drop([label]);
  }

  /** Drops every variant and slice of a target. */
  invalidate(target: string): void {
    for (const key of this.resources.get(target)?.keys ?? []) this.cache.delete(key);
    this.resources.delete(target);
    this.disk?.invalidate(target);
  }

  /** Resolves, once the title's files are gone too, to the number of entries dropped. */
  async purgeTitle(titleId: string): Promise<number> {
    let count = 0;
    for (const { keys } of this.resources.values()) {
      for (const key of keys) {
        const entry = this.cache.peek(key);
        if (entry?.head.placement?.title.id !== titleId) continue;
        this.delete(entry);
        count++;
      }
    }
    count += this.disk?.dropTitle(titleId) ?? 0;
    await this.disk?.settle();
    return count;
  }

  private async read(
    disk: DiskTier,
    label: Label,
    target: string,
    headers: IncomingHttpHeaders,
  ): Promise<Entry | undefined> {
    const piece = await disk.read(label);
    if (piece && !this.isCutRight(piece)) disk.invalidate(target);
    if (!piece || !disk.holds(label)) return void this.recalls.delete(label);

    const { head, slice, body } = piece;
    const entry = { target, variant: variantOf(head.vary, headers), slice, body, head };
    // The policy is to hear of the requests for a piece before it is asked to admit it.
    setImmediate(() => {
      this.recalls.delete(label);
      if (disk.holds(label)) this.admit(entry, now());
    });
    return entry;
  }

  /** An earlier run may have had another slice size. */
  private isCutRight({ head, slice }: Piece): boolean {
    if (!slice) return true;
    const end = Math.min(slice.start + this.sliceBytes, head.sizeBytes ?? 0) - 1;
    return slice.start % this.sliceBytes === 0 && slice.end === end;
  }

  private admit(entry: Entry, nowMs: number): void {
    const { target, variant, head, slice, body } = entry;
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
