import { type BigIntStats, type FSWatcher, watch } from 'node:fs';
import { lstat, readdir, stat } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { codeOf, confine, isPublicName } from './confine.js';
import { versionOf } from './file-asset.js';

export interface TreeListener {
  /** A file is new or has changed. Resolves to false if it should be offered again next time. */
  found(path: string, sizeBytes: number): Promise<boolean>;
  lost(path: string): void;
  /** The system hints that `path` is worth a `refresh`. */
  touched(path: string): void;
  failed(path: string, action: 'read' | 'watch', error: unknown): void;
}

interface Folder {
  identity: string;
  names: Set<string>;
  watcher: FSWatcher | undefined;
}

/** Half of Node's file threads, so that a scan leaves room for viewers. */
const PARALLEL_FILES = 2;

/**
 * Mirrors a folder and reports what changes in it. Each folder gets a watcher of its own, since
 * Node's recursive watch on Linux takes one for every file.
 */
export class Tree {
  readonly #folders = new Map<string, Folder>();
  readonly #versions = new Map<string, string>();
  #closed = false;

  constructor(
    private readonly root: string,
    private readonly listener: TreeListener,
  ) {}

  /** Looks at `path` and all below it; `.` is the root. Calls must not overlap. */
  async refresh(path: string): Promise<void> {
    if (!this.#folders.has(posix.dirname(path)) && path !== '.') return;
    const stats = await this.#visit(path);
    if (stats) await this.#scan(path, stats);
  }

  close(): void {
    this.#closed = true;
    for (const { watcher } of this.#folders.values()) watcher?.close();
  }

  /** Deals with a file, or its absence. Returns the stats of a folder, which is yet to be scanned. */
  async #visit(path: string): Promise<BigIntStats | undefined> {
    if (this.#closed) return undefined;
    let stats: BigIntStats | undefined;
    try {
      stats = await this.#stat(path);
    } catch (error) {
      if (!/^(ENOENT|ENOTDIR)$/.test(codeOf(error)) || path === '.') {
        this.listener.failed(path, 'read', error);
      }
    }

    const known = this.#folders.get(path);
    const isFolder = stats?.isDirectory() && !this.#loops(path, identityOf(stats));
    if (!stats || (isFolder ? known?.identity !== identityOf(stats) : known || !stats.isFile())) {
      this.#forget(path);
    }
    if (!stats || !(isFolder || stats.isFile())) return undefined;
    if (path !== '.') this.#folders.get(posix.dirname(path))?.names.add(posix.basename(path));
    if (isFolder) return stats;

    const version = versionOf(stats);
    if (this.#versions.get(path) !== version) {
      const settled = await this.listener.found(path, Number(stats.size));
      this.#versions.set(path, settled ? version : '');
    }
    return undefined;
  }

  async #stat(path: string): Promise<BigIntStats | undefined> {
    if (path === '.') return stat(this.root, { bigint: true });
    const stats = await lstat(join(this.root, path), { bigint: true });
    if (!stats.isSymbolicLink()) return stats;
    const real = await confine(this.root, path);
    return real ? stat(real, { bigint: true }) : undefined;
  }

  /** Whether a link has led back to a folder that contains it. */
  #loops(path: string, identity: string): boolean {
    if (path === '.') return false;
    const parent = posix.dirname(path);
    return this.#folders.get(parent)?.identity === identity || this.#loops(parent, identity);
  }

  async #scan(path: string, stats: BigIntStats): Promise<void> {
    if (this.#closed) return;
    // Watched before it is listed, so that nothing slips in between.
    const folder = this.#folders.get(path) ?? {
      identity: identityOf(stats),
      names: new Set<string>(),
      watcher: undefined,
    };
    folder.watcher ??= this.#watch(path);
    this.#folders.set(path, folder);

    const listed = await readdir(join(this.root, path)).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') this.listener.failed(path, 'read', error);
      return [];
    });
    const names = new Set([...folder.names, ...listed.filter(isPublicName)]).values();
    const subfolders = new Map<string, BigIntStats>();
    const work = async (): Promise<void> => {
      for (const name of names) {
        const child = posix.join(path, name);
        const childStats = await this.#visit(child);
        if (childStats) subfolders.set(child, childStats);
      }
    };
    await Promise.all(Array.from({ length: PARALLEL_FILES }, work));
    for (const [child, childStats] of subfolders) await this.#scan(child, childStats);
  }

  #watch(path: string): FSWatcher | undefined {
    const onError = (error: unknown): void => {
      if (codeOf(error) !== 'ENOENT') this.listener.failed(path, 'watch', error);
    };
    try {
      return watch(join(this.root, path), { persistent: false }, (_, name) => {
        if (!name || isPublicName(name)) this.listener.touched(posix.join(path, name ?? '.'));
      }).on('error', onError);
    } catch (error) {
      onError(error);
      return undefined;
    }
  }

  #forget(path: string): void {
    const folder = this.#folders.get(path);
    folder?.watcher?.close();
    this.#folders.delete(path);
    for (const name of folder?.names ?? []) this.#forget(posix.join(path, name));
    if (this.#versions.delete(path)) this.listener.lost(path);
    this.#folders.get(posix.dirname(path))?.names.delete(posix.basename(path));
  }
}

/** A folder that is removed and made again often gets the same inode, but needs a new watcher. */
function identityOf({ dev, ino, birthtimeNs }: BigIntStats): string {
  return `${dev}:${ino}:${birthtimeNs}`;
}
