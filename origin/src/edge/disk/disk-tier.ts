import { resolve } from 'node:path';
import pLimit from 'p-limit';
import { InputError, messageOf } from '../../errors.js';
import type { Piece } from '../piece.js';
import type { Entry } from '../store.js';
import { Catalog, weightOf } from './catalog.js';
import { Folder } from './folder.js';
import { decode, prefixOf, seal } from './format.js';
import { lockFolder, type Unlock } from './lock.js';
import { fitsInName, hashKey, hashTitle, hashVersion, type Label, nameOf } from './names.js';

export interface DiskOptions {
  cacheDir: string;
  capacityBytes: number;
  /** Part of every key, so that a folder reused for another upstream gives none of its files. */
  upstream: string;
  onProblem: (error: Error) => void;
}

/** What waits to be written is held in memory. Past this, new entries skip the disk. */
export const MAX_QUEUED_BYTES = 32 * 2 ** 20;
/** Each file has its place in memory, so tiny responses must not fill a large disk. */
const MAX_FILES = 500_000;
/** Node has four threads for files, and reads are what viewers wait for. */
const MAX_REMOVALS = 2;

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';
const isFull = (error: unknown): boolean => ['ENOSPC', 'EDQUOT'].includes(codeOf(error));

/** Entries in files, least recently used out first. The catalog changes at once, and files follow. */
export class DiskTier {
  private readonly cacheDir: string;
  private readonly folder: Folder;
  private readonly catalog = new Catalog();
  private readonly unwritten = new Map<Label, Entry>();
  private readonly reported = new Set<string>();
  private readonly writes = pLimit(1);
  private readonly removals = pLimit(MAX_REMOVALS);
  private readonly removing = new Set<Promise<void>>();
  private queuedBytes = 0;
  private isClosing = false;
  private serial = Date.now() * 1000;
  /** Set while the folder is ours. */
  private unlock?: Unlock;

  constructor(private readonly options: DiskOptions) {
    this.cacheDir = resolve(options.cacheDir);
    this.folder = new Folder(this.cacheDir);
  }

  /** Includes what waits to be written. */
  get usedBytes(): number {
    return this.catalog.usedBytes;
  }

  async open(): Promise<void> {
    try {
      await this.folder.create();
      this.unlock = await lockFolder(this.cacheDir);
      for (const label of await this.folder.list()) {
        this.serial = Math.max(this.serial, label.serial);
        this.drop(this.catalog.outdatedBy(label));
        this.catalog.add(label);
      }
      this.shrinkTo(this.options.capacityBytes);
    } catch (error) {
      await this.close();
      if (error instanceof InputError) throw error;
      const message = `cannot use ${this.cacheDir} as the cache folder (${messageOf(error)}); give a local folder that this user can write`;
      throw new InputError('cache-dir', message, { cause: error });
    }
  }

  /** Finishes what is queued, and gives up the folder. */
  async close(): Promise<void> {
    this.isClosing = true;
    await this.settle();
    const { unlock } = this;
    this.unlock = undefined;
    await Promise.all(this.removing);
    await unlock?.();
  }

  /** Resolves once the files have caught up with all that was asked before. */
  async settle(): Promise<void> {
    await this.writes(() => undefined);
    await Promise.all(this.removing);
  }

  /** The whole response, or else the slice that begins at `start`. */
  find(target: string, variantFor: (vary: string[]) => string, start: number): Label | undefined {
    const key = this.keyOf(target);
    const [known] = this.catalog.ofTarget(key);
    if (!known) return undefined;
    const variant = hashKey(variantFor(known.vary ? known.vary.split('+') : []));
    const first = this.catalog.find(key, variant);
    return first && first.sliceStart === undefined ? first : this.catalog.find(key, variant, start);
  }

  holds(label: Label): boolean {
    return this.catalog.has(label);
  }

  /** Undefined if the file is unfit to serve, or was dropped meanwhile. Never rejects. */
  async read(label: Label): Promise<Piece<Buffer> | undefined> {
    this.catalog.touch(label);
    try {
      const piece =
        this.unwritten.get(label) ?? decode(nameOf(label), await this.folder.read(label));
      return this.holds(label) ? piece : undefined;
    } catch (error) {
      if (!this.holds(label)) return undefined;
      this.report(
        'read',
        `cannot use a file in ${this.cacheDir} (${messageOf(error)}); such files are fetched again`,
      );
      // A want of descriptors says nothing against the file.
      if (!['EMFILE', 'ENFILE'].includes(codeOf(error))) this.drop([label]);
      return undefined;
    }
  }

  /** Returns at once. Whether or not the entry gets written, what it replaces is gone. */
  put(entry: Entry): void {
    const { target, variant, head, slice, body } = entry;
    const prefix = prefixOf(entry);
    const label: Label = {
      target: this.keyOf(target),
      variant: hashKey(variant),
      sliceStart: slice?.start,
      version: hashVersion(head.version),
      title: hashTitle(head.placement?.title.id),
      fileBytes: prefix.length + body.length,
      serial: ++this.serial,
      vary: head.vary.join('+'),
    };
    this.drop(this.catalog.outdatedBy(label));

    const weightBytes = weightOf(label);
    const roomBytes = this.options.capacityBytes - weightBytes;
    const isBehind = this.queuedBytes > 0 && this.queuedBytes + weightBytes > MAX_QUEUED_BYTES;
    if (this.isClosing || isBehind || roomBytes < 0 || !fitsInName(head.vary)) return;
    this.shrinkTo(roomBytes);
    this.catalog.add(label);
    this.unwritten.set(label, entry);
    this.queuedBytes += weightBytes;
    void this.writes(async () => {
      await this.write(label, prefix, body);
      this.unwritten.delete(label);
      this.queuedBytes -= weightBytes;
    });
  }

  /** Counts as a use, and writes the entry if it is not here. */
  keep(entry: Entry): void {
    const label = this.labelFor(entry);
    if (label) this.catalog.touch(label);
    else this.put(entry);
  }

  labelFor({ target, variant, slice }: Entry): Label | undefined {
    return this.catalog.find(this.keyOf(target), hashKey(variant), slice?.start);
  }

  invalidate(target: string): void {
    this.drop(this.catalog.ofTarget(this.keyOf(target)));
  }

  /** Returns how many entries went. */
  dropTitle(titleId: string): number {
    const title = hashTitle(titleId);
    const labels = [...this.catalog.all()].filter((label) => title && label.title === title);
    this.drop(labels);
    return labels.length;
  }

  drop(labels: Iterable<Label>): void {
    for (const label of labels) {
      // One that is still queued is left to its writer.
      if (this.catalog.delete(label) && this.unlock && !this.unwritten.has(label))
        this.remove(label);
    }
  }

  private keyOf(target: string): string {
    return hashKey(`${this.options.upstream} ${target}`);
  }

  private async write(label: Label, prefix: Buffer, body: Buffer): Promise<void> {
    const attempt = async (): Promise<void> => {
      // Room is made before it is taken, and an old copy goes before the new one comes.
      await Promise.all(this.removing);
      if (!this.holds(label)) return;
      await this.folder.write(label, seal(nameOf(label), prefix, body));
      if (!this.holds(label)) this.remove(label);
    };
    try {
      await attempt().catch((error: unknown) => {
        if (!isFull(error)) throw error;
        this.report(
          'full',
          `the disk of ${this.cacheDir} is full, so the cache holds less than it was given; free some space or lower --disk-size`,
        );
        this.shrinkTo(this.usedBytes - weightOf(label));
        return attempt();
      });
    } catch (error) {
      this.catalog.delete(label);
      if (isFull(error)) return;
      this.report(
        `write ${codeOf(error)}`,
        `cannot write to ${this.cacheDir} (${messageOf(error)}); what is not written is kept in memory only`,
      );
    }
  }

  private remove(label: Label): void {
    const removal: Promise<void> = this.removals(() => this.folder.remove(label))
      .catch((error: unknown) =>
        this.report(
          'remove',
          `cannot delete from ${this.cacheDir} (${messageOf(error)}); empty it before the next start`,
        ),
      )
      .finally(() => this.removing.delete(removal));
    this.removing.add(removal);
  }

  private shrinkTo(limitBytes: number): void {
    for (const label of this.catalog.all()) {
      if (this.usedBytes <= limitBytes && this.catalog.count < MAX_FILES) return;
      this.drop([label]);
    }
  }

  /** A bad disk fails every entry in the same way, and one line tells of it. */
  private report(kind: string, message: string): void {
    if (this.reported.has(kind)) return;
    this.reported.add(kind);
    this.options.onProblem(new Error(message));
  }
}
