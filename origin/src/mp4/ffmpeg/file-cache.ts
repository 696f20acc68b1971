import { randomUUID } from 'node:crypto';
import { type FileHandle, mkdtemp, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { ByteSource } from '../movie.js';

/** Each result holds a file descriptor, and many systems allow a process only 1024. */
const MAX_FILES = 256;

/** A result on loan. It stays readable, even once evicted, until it is closed. */
export interface CachedFile extends ByteSource {
  close(): Promise<void>;
}

/** Writes a result at `path`. The signal fires if the cache is closed meanwhile. */
export type MakeFile = (path: string, signal: AbortSignal) => Promise<void>;

interface Result {
  handle: FileHandle;
  sizeBytes: number;
}

interface Entry {
  result: Promise<Result>;
  /** The borrowers, and the cache itself until it evicts the entry. */
  holders: number;
}

/**
 * Keeps the files most recently asked for, making each once however many ask at a time.
 * A finished file is held open and loses its name, so not even a crash leaves it on the disk.
 */
export class FileCache {
  readonly #kept: LRUCache<string, Entry>;
  readonly #making = new Map<string, Entry>();
  readonly #closing = new AbortController();

  constructor({ maxBytes }: { maxBytes: number }) {
    this.#kept = new LRUCache({
      max: MAX_FILES,
      maxSize: Math.max(1, Math.floor(maxBytes)),
      dispose: (entry) => void release(entry),
    });
  }

  async get(key: string, make: MakeFile): Promise<CachedFile> {
    this.#closing.signal.throwIfAborted();
    const entry = this.#kept.get(key) ?? this.#making.get(key) ?? this.#start(key, make);
    entry.holders++;
    const { handle, sizeBytes } = await entry.result;
    let closed: Promise<void> | undefined;
    return {
      name: 'the retimed audio',
      sizeBytes,
      async readInto(target, offset) {
        for (let done = 0; done < target.length;) {
          const { bytesRead } = await handle.read(
            target,
            done,
            target.length - done,
            offset + done,
          );
          if (bytesRead === 0) throw new RangeError('read past the end of a cached file');
          done += bytesRead;
        }
      },
      close: () => (closed ??= release(entry)),
    };
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await Promise.allSettled([...this.#making.values()].map(({ result }) => result));
    this.#kept.clear();
  }

  #start(key: string, make: MakeFile): Entry {
    const result = makeNameless(make, this.#closing.signal)
      .then((made) => {
        const size = Math.max(1, made.sizeBytes);
        if (size <= this.#kept.maxSize) {
          entry.holders++;
          this.#kept.set(key, entry, { size });
        }
        return made;
      })
      .finally(() => this.#making.delete(key));
    const entry: Entry = { result, holders: 0 };
    this.#making.set(key, entry);
    return entry;
  }
}

async function makeNameless(make: MakeFile, signal: AbortSignal): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'paceline-'));
  try {
    const path = join(folder, randomUUID());
    await make(path, signal);
    const handle = await open(path);
    return { handle, sizeBytes: (await handle.stat()).size };
  } finally {
    // Some file systems keep a folder while a file in it is open. That must not fail the result.
    await rm(folder, { recursive: true, force: true }).catch(() => undefined);
  }
}

async function release(entry: Entry): Promise<void> {
  if (--entry.holders === 0) await (await entry.result).handle.close();
}
