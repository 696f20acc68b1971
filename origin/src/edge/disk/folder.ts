import { constants } from 'node:fs';
import { access, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { FORMAT_VERSION } from './format.js';
import { type Label, labelOf, nameOf, PARTIAL_SUFFIX } from './names.js';

const SHARD = /^[\da-f]{2}$/;

/** The files of one format. It touches none whose name and place are not exactly its own. */
export class Folder {
  private readonly root: string;

  constructor(cacheDir: string) {
    this.root = join(cacheDir, `paceline-v${FORMAT_VERSION}`);
  }

  async create(): Promise<void> {
    await mkdir(this.root, { recursive: true, mode: 0o700 });
    await access(this.root, constants.W_OK);
  }

  /** Oldest first. Clears away the writes that a crash cut short. */
  async list(): Promise<Label[]> {
    const labels: Label[] = [];
    const listShard = async (shard: string): Promise<void> => {
      for (const file of await readdir(join(this.root, shard), { withFileTypes: true })) {
        const isPartial = file.name.endsWith(PARTIAL_SUFFIX);
        const label = labelOf(isPartial ? file.name.slice(0, -PARTIAL_SUFFIX.length) : file.name);
        if (!label || !file.isFile() || !file.name.startsWith(shard)) continue;
        if (isPartial) await rm(join(this.root, shard, file.name), { force: true });
        else labels.push(label);
      }
    };
    const shards = (await readdir(this.root, { withFileTypes: true })).filter(
      (file) => file.isDirectory() && SHARD.test(file.name),
    );
    await Promise.all(shards.map(({ name }) => listShard(name)));
    return labels.sort((a, b) => a.serial - b.serial);
  }

  read(label: Label): Promise<Buffer> {
    return readFile(this.pathOf(label));
  }

  /** There is no fsync: what a power cut tears fails its checksum, and is fetched again. */
  async write(label: Label, parts: Buffer[]): Promise<void> {
    const path = this.pathOf(label);
    const partial = path + PARTIAL_SUFFIX;
    try {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      await writeFile(partial, parts, { flag: 'wx', mode: 0o600 });
      await rename(partial, path);
    } catch (error) {
      await rm(partial, { force: true }).catch(() => undefined);
      throw error;
    }
  }

  remove(label: Label): Promise<void> {
    return rm(this.pathOf(label), { force: true });
  }

  private pathOf(label: Label): string {
    return join(this.root, label.target.slice(0, 2), nameOf(label));
  }
}
