import { opendirSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError, messageOf } from '../errors.js';
import { ManifestError } from '../manifest/index.js';
import { Catalog } from './catalog.js';
import { codeOf } from './confine.js';
import { isWorthReading, readEntry } from './entry.js';
import { openFile } from './file-asset.js';
import type { Asset, Library, PackagedMovie, Placement, Title } from './library.js';
import { Packaging } from './packaging.js';
import { Tree } from './tree.js';

export interface FolderOptions {
  /** Hears once of each broken manifest, and of each file that cannot be read. */
  onProblem?: (error: Error) => void;
  /** The least time between full scans, which find what the system did not announce. */
  rescanMs?: number;
}

/** Network and container mounts often announce nothing, so the wait should be bearable. */
const RESCAN_MS = 10_000;
/** Lets a packager finish a burst of writes. */
const SETTLE_MS = 50;
/** A big library rests this many times as long as its last scan or regrouping took. */
const REST_FACTOR = 20;

/** The titles in a folder, kept up to date. Throws an `InputError` if `root` is not a folder. */
export function openFolder(root: string, options: FolderOptions = {}): Library {
  try {
    opendirSync(root).closeSync();
  } catch (cause) {
    const faults: Record<string, string> = { ENOENT: 'does not exist', ENOTDIR: 'is not a folder' };
    const fault = faults[codeOf(cause)] ?? `cannot be read (${codeOf(cause)})`;
    const message = `${root} ${fault}; name a readable folder that holds your videos`;
    throw new InputError('folder', message, { cause });
  }
  return new FolderLibrary(resolve(root), options);
}

class FolderLibrary implements Library {
  readonly ready: Promise<void>;
  readonly #catalog = new Catalog();
  readonly #tree: Tree;
  readonly #packaging = new Packaging({
    open: (path) => openFile(this.root, path),
    locate: (path) => this.#catalog.locate(path),
    onProblem: (path, error) => this.#report(path, error),
  });
  readonly #listeners: (() => void)[] = [];
  readonly #touched = new Set<string>();
  /** The problem last reported for each path. */
  readonly #problems = new Map<string, string>();
  readonly #timers = new Map<'rescan' | 'settle' | 'regroup', NodeJS.Timeout>();
  /** Scans and regroupings run one after another. */
  #work = Promise.resolve();
  #nextRegroupAtMs = 0;
  #closed = false;

  constructor(
    private readonly root: string,
    private readonly options: FolderOptions,
  ) {
    this.#tree = new Tree(root, {
      found: (path, sizeBytes) => this.#read(path, sizeBytes),
      lost: (path) => {
        this.#catalog.delete(path);
        this.#problems.delete(path);
      },
      touched: (path) => {
        this.#touched.add(path);
        this.#schedule('settle', SETTLE_MS, () => this.#refreshTouched());
      },
      failed: (path, action, error) => this.#reportFailure(path, action, error),
    });
    this.ready = this.#enqueue(() => this.#rescan());
  }

  titles(): readonly Title[] {
    return this.#catalog.titles;
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  locate(path: string, byteOffset?: number): Placement | undefined {
    return this.#catalog.locate(path, byteOffset) ?? this.#packaging.locate(path);
  }

  async open(path: string): Promise<Asset | undefined> {
    // No real file can lie below a known movie, and looking for one costs as much as packaging.
    const packaged = this.#packaging.locate(path) && (await this.#packaging.open(path));
    return packaged ?? (await openFile(this.root, path)) ?? this.#packaging.open(path);
  }

  packaged(path: string): Promise<PackagedMovie | undefined> {
    return this.#packaging.packaged(path);
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const timer of this.#timers.values()) clearTimeout(timer);
    this.#tree.close();
    await this.#work;
  }

  async #rescan(): Promise<void> {
    const startMs = performance.now();
    try {
      await this.#tree.refresh('.');
      this.#regroup();
    } finally {
      const restMs = (performance.now() - startMs) * REST_FACTOR;
      const delayMs = Math.max(this.options.rescanMs ?? RESCAN_MS, restMs);
      this.#schedule('rescan', delayMs, () => this.#rescan());
    }
  }

  async #refreshTouched(): Promise<void> {
    const paths = [...this.#touched];
    this.#touched.clear();
    for (const path of paths) await this.#tree.refresh(path);
    if (this.#catalog.pending !== 'titles') return;
    this.#schedule('regroup', this.#nextRegroupAtMs - performance.now(), () => this.#regroup());
  }

  #regroup(): void {
    if (this.#closed || this.#catalog.pending === 'nothing') return;
    const startMs = performance.now();
    const changed = this.#catalog.regroup();
    this.#nextRegroupAtMs = startMs + (performance.now() - startMs) * REST_FACTOR;
    if (changed) for (const listener of this.#listeners) listener();
  }

  /** Returns false if the file deserves another try even if it does not change. */
  async #read(path: string, sizeBytes: number): Promise<boolean> {
    let asset: Asset | undefined;
    try {
      const worthReading = isWorthReading(path);
      asset = worthReading ? await openFile(this.root, path) : undefined;
      this.#catalog.set(path, asset ? await readEntry(path, asset) : { sizeBytes });
      this.#problems.delete(path);
      return !worthReading || !!asset;
    } catch (error) {
      // A live manifest caught halfway through a write will be whole in a moment.
      if (!this.#catalog.get(path)?.manifest?.live) this.#catalog.set(path, { sizeBytes });
      if (error instanceof ManifestError) {
        // An empty file is one that is about to be written.
        if (sizeBytes) this.#report(path, error);
        return true;
      }
      if (codeOf(error) !== 'rewritten') this.#reportFailure(path, 'read', error);
      return false;
    } finally {
      await asset?.close();
    }
  }

  #reportFailure(path: string, action: 'read' | 'watch', cause: unknown): void {
    const reason = codeOf(cause) || messageOf(cause);
    // Once the system is out of watchers, every folder fails alike: one message is enough.
    const [key, message] =
      action === 'watch'
        ? ['', `${this.root} cannot be fully watched (${reason}); changes show at the next scan`]
        : [path, `${resolve(this.root, path)} cannot be read (${reason}); check it and its rights`];
    this.#report(key, new InputError('folder', message, { cause }));
  }

  #report(key: string, error: Error): void {
    if (this.#problems.get(key) === error.message) return;
    this.#problems.set(key, error.message);
    this.options.onProblem?.(error);
  }

  /** Does nothing if that job is already waiting. */
  #schedule(
    name: 'rescan' | 'settle' | 'regroup',
    delayMs: number,
    job: () => void | Promise<void>,
  ): void {
    if (this.#closed || this.#timers.has(name)) return;
    const run = (): void | Promise<void> => {
      this.#timers.delete(name);
      return job();
    };
    this.#timers.set(name, setTimeout(() => void this.#enqueue(run), Math.max(delayMs, 0)).unref());
  }

  #enqueue(job: () => void | Promise<void>): Promise<void> {
    this.#work = this.#work.then(job).catch((error: unknown) => {
      this.options.onProblem?.(error instanceof Error ? error : new Error(messageOf(error)));
    });
    return this.#work;
  }
}
