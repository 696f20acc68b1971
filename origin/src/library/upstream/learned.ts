import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { Catalog } from '../catalog.js';
import type { Entry } from '../entry.js';
import type { Placement, Title } from '../library.js';

const MAX_FILES = 20_000;
/** Counted as text without queries: a thousand or two feature-length playlists. */
const MAX_MANIFEST_TEXT_BYTES = 48e6;
/** Regrouping rests this many times as long as it took, so that it never owns the thread. */
const REST_FACTOR = 4;
/** Stand-ins until more has passed through. */
const ASSUMED_BITS_PER_SECOND = 3e6;
const ASSUMED_DURATION_MS = 600_000;
const LIVE_WINDOW_MS = 60_000;
/** A size that is off by less than this share is not worth planning the tags again. */
const SIZE_TOLERANCE = 0.25;

interface Known {
  /** Tells whether the file has changed. */
  fingerprint: string;
  weightBytes: number;
  /** Whether it took a query or credentials to get it. */
  guarded: boolean;
  /** Of all the renditions together, as the manifest declares it. */
  bitsPerSecond?: number;
  seen?: { bytes: number; ms: number };
  /** One of its segments, by which a template that names the same ones is recognized. */
  sample?: string;
}

/** The titles that have passed through. The least recently watched are forgotten first. */
export class Learned {
  readonly #catalog = new Catalog();
  readonly #listeners: (() => void)[] = [];
  readonly #known = new LRUCache<string, Known>({
    max: MAX_FILES,
    maxSize: MAX_MANIFEST_TEXT_BYTES,
    sizeCalculation: ({ weightBytes }) => weightBytes,
    dispose: ({ sample }, path, reason) => {
      if (reason !== 'set') this.#catalog.delete(path);
      if (sample && !this.#known.has(sample)) this.#catalog.delete(sample);
    },
  });
  #regrouping: Promise<void> | undefined;
  #restUntilMs = 0;

  get titles(): readonly Title[] {
    return this.#catalog.titles;
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  entry(path: string): Entry | undefined {
    return this.#known.has(path) ? this.#catalog.get(path) : undefined;
  }

  locate(path: string, byteOffset?: number): Placement | undefined {
    const placement = this.#catalog.locate(path, byteOffset);
    if (!placement) return undefined;
    for (const used of [...placement.title.paths, placement.rendition ?? path])
      this.#known.get(used);
    return placement;
  }

  /** Settles once the title is listed. `read` is called only if the manifest is new or has changed. */
  async addManifest(
    path: string,
    text: string,
    guarded: boolean,
    read: () => Promise<Entry>,
  ): Promise<void> {
    // Signatures differ from viewer to viewer, and say nothing of the title.
    const bare = text.replace(/\?[^\s"'<]*/g, '');
    const fingerprint = createHash('sha1').update(bare).digest('base64');
    const before = this.#known.get(path);
    if (before?.fingerprint !== fingerprint) {
      const entry = await read();
      const { live, renditions = [] } = entry.manifest ?? {};
      const sample = live ? undefined : renditions[0]?.segments.at(-1)?.path;
      this.#known.set(path, {
        fingerprint,
        guarded,
        sample,
        weightBytes: bare.length + 1,
        bitsPerSecond: declaredBitsPerSecond(bare),
        seen: before?.seen,
      });
      this.#catalog.set(path, entry);
      if (sample && !this.#catalog.get(sample)) this.#catalog.set(sample, { sizeBytes: 0 });
    }
    await this.#settle();
  }

  addFile(path: string, entry: Entry, guarded: boolean): Promise<void> {
    this.#known.set(path, { fingerprint: '', weightBytes: path.length, guarded });
    this.#catalog.set(path, entry);
    return this.#settle();
  }

  /** A guarded file stays, since some servers answer a missing signature with 404. */
  async forget(path: string): Promise<void> {
    if (this.#known.peek(path)?.guarded !== false) return;
    this.#known.delete(path);
    await this.#settle();
  }

  /** Notes the size of a segment, for a playlist that declares no bandwidth. */
  observe({ title, rendition, durationMs }: Placement, sizeBytes: number): void {
    const known = rendition && this.#known.peek(rendition);
    if (!known || !durationMs) return;
    const { bytes = 0, ms = 0 } = known.seen ?? {};
    known.seen = { bytes: bytes + sizeBytes, ms: ms + durationMs };
    const estimate = this.#estimateBytes(title);
    if (Math.abs(estimate - title.sizeBytes) <= title.sizeBytes * SIZE_TOLERANCE) return;
    title.sizeBytes = estimate;
    for (const listener of this.#listeners) listener();
  }

  async #settle(): Promise<void> {
    if (this.#catalog.pending !== 'titles') return;
    await (this.#regrouping ??= sleep(Math.max(this.#restUntilMs - performance.now(), 0)).then(
      () => {
        this.#regrouping = undefined;
        const startMs = performance.now();
        this.#catalog.regroup();
        for (const title of this.titles) title.sizeBytes = this.#estimateBytes(title);
        for (const listener of this.#listeners) listener();
        this.#restUntilMs = performance.now() + (performance.now() - startMs) * REST_FACTOR;
      },
    ));
  }

  /** Only the largest manifest counts, as HLS and DASH usually share their segments. */
  #estimateBytes({ paths, live, durationMs }: Title): number {
    const seconds = (live ? LIVE_WINDOW_MS : (durationMs ?? ASSUMED_DURATION_MS)) / 1000;
    let [fileBytes, streamBytes] = [0, 0];
    for (const path of paths) {
      const entry = this.entry(path);
      if (!entry?.manifest) {
        fileBytes += entry?.sizeBytes ?? 0;
        continue;
      }
      const { bitsPerSecond, seen } = this.#known.peek(path) ?? {};
      const rate =
        bitsPerSecond ?? (seen ? (seen.bytes * 8000) / seen.ms : ASSUMED_BITS_PER_SECOND);
      streamBytes = Math.max(streamBytes, (rate / 8) * seconds);
    }
    return Math.round(fileBytes + streamBytes);
  }
}

function declaredBitsPerSecond(text: string): number | undefined {
  const declared = text.matchAll(/(?:[:,]BANDWIDTH=|\sbandwidth\s*=\s*["'])(\d{1,11})/g);
  const periods = text.match(/<(\w+:)?Period[\s>]/g)?.length ?? 1;
  return [...declared].reduce((sum, [, digits]) => sum + Number(digits), 0) / periods || undefined;
}
