import { access, constants, mkdir, open, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { TaggerSnapshot } from '../coloring/tagger.js';
import { InputError, messageOf } from '../errors.js';
import { decodeState, encodeState } from './saved-state.js';

/** Popularity and tags on disk. A crash at any moment leaves either the old file or the new. */
export class StateFile {
  readonly #path: string;
  #savedText: string | undefined;
  #saving = Promise.resolve();
  #isFailing = false;

  constructor(
    private readonly folder: string,
    private readonly onProblem: (error: Error) => void,
  ) {
    this.#path = join(folder, 'popularity.json');
  }

  /** Throws if the folder cannot be used, rather than run on and save nothing. */
  async load(): Promise<TaggerSnapshot | undefined> {
    try {
      await mkdir(this.folder, { recursive: true });
      await access(this.folder, constants.W_OK);
      return await this.#read();
    } catch (cause) {
      const message = `Cannot keep state in ${this.folder} (${messageOf(cause)}); name a folder that can be written`;
      throw new InputError('state-dir', message, { cause });
    }
  }

  /** Never rejects: a full disk is reported once, and the last good file stays. */
  save(snapshot: TaggerSnapshot): Promise<void> {
    const text = encodeState(snapshot);
    return (this.#saving = this.#saving.then(async () => {
      try {
        if (text !== this.#savedText) await this.#write(text);
        this.#savedText = text;
        this.#isFailing = false;
      } catch (cause) {
        const message = `Could not save ${this.#path}, and will try again: ${messageOf(cause)}`;
        if (!this.#isFailing) this.onProblem(new Error(message, { cause }));
        this.#isFailing = true;
      }
    }));
  }

  async #read(): Promise<TaggerSnapshot | undefined> {
    try {
      return decodeState(await readFile(this.#path, 'utf8'));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      if (!(error instanceof InputError)) throw error;
      const aside = `${this.#path}.${error.code}-${Date.now()}`;
      await rename(this.#path, aside);
      const message = `${this.#path} ${error.message}. It is kept as ${aside}, and counting starts afresh`;
      this.onProblem(new InputError(error.code, message));
      return undefined;
    }
  }

  async #write(text: string): Promise<void> {
    const draft = `${this.#path}.tmp`;
    await mkdir(this.folder, { recursive: true });
    const file = await open(draft, 'w');
    try {
      await file.writeFile(text);
      // Or a power cut could leave the new name on an empty file.
      await file.sync();
    } catch (error) {
      await rm(draft, { force: true });
      throw error;
    } finally {
      await file.close();
    }
    await rename(draft, this.#path);
  }
}
