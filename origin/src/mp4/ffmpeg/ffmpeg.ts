import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { InputError } from '../../errors.js';

/** Past this many waiting jobs, a viewer would give up before the answer came. */
const MAX_WAITING = 64;
/** ffmpeg reports twice a second while it works, so this much silence means that it hangs. */
const STALL_MS = 60_000;
/** Audio is encoded tens of times faster than it plays, so this covers a day of it. */
const TIMEOUT_MS = 3_600_000;
const KEPT_MESSAGE_CHARS = 2000;
const COMMON_ARGS = ['-nostdin', '-y', '-v', 'error', '-nostats', '-progress', 'pipe:1'];

export interface FfmpegOptions {
  /** The program. By default PACELINE_FFMPEG, or else `ffmpeg` on PATH. */
  path?: string | undefined;
  /** How many run at once. By default half the cores, which leaves the rest for serving. */
  concurrency?: number | undefined;
}

export interface RunOptions {
  /** What ffmpeg reads as `pipe:0`. */
  input?: Uint8Array | AsyncIterable<Uint8Array> | undefined;
  signal?: AbortSignal | undefined;
  /** Told how much output has been made. */
  onProgress?: ((doneMs: number) => void) | undefined;
  timeoutMs?: number | undefined;
}

/** A file's name as an argument that ffmpeg cannot take for an option or a protocol. */
export const fileArg = (path: string): string => `file:${resolve(path)}`;

/** Runs ffmpeg, a few at a time. Its errors have the codes `ffmpeg-missing`, `-busy` and `-failed`. */
export class Ffmpeg {
  readonly #path: string;
  readonly #limit: LimitFunction;
  #found = false;

  constructor({ path, concurrency }: FfmpegOptions = {}) {
    this.#path = path || process.env.PACELINE_FFMPEG || 'ffmpeg';
    this.#limit = pLimit(concurrency ?? Math.ceil(availableParallelism() / 2));
  }

  /** Only a yes is remembered, so that installing ffmpeg needs no restart. */
  async available(): Promise<boolean> {
    this.#found ||= await this.#spawn(['-version'], {}).then(
      () => true,
      () => false,
    );
    return this.#found;
  }

  /** Output goes to files, named with `fileArg`: the standard output carries the progress. */
  async run(args: string[], options: RunOptions = {}): Promise<void> {
    if (this.#limit.pendingCount >= MAX_WAITING) {
      throw new InputError('ffmpeg-busy', 'too much audio is waiting for ffmpeg; try again soon');
    }
    await this.#limit(() => this.#spawn([...COMMON_ARGS, ...args], options));
  }

  async #spawn(args: string[], options: RunOptions): Promise<void> {
    const { input = [], signal, onProgress, timeoutMs = TIMEOUT_MS } = options;
    signal?.throwIfAborted();
    const child = spawn(this.#path, args, { windowsHide: true });
    let fault: Error | undefined;
    const stop = (reason: unknown): void => {
      fault ??= reason as Error;
      child.kill('SIGKILL');
    };
    const abort = (): void => stop(signal?.reason);
    const giveUp = (): void => stop(failed('it took too long'));
    const deadline = setTimeout(giveUp, timeoutMs);
    const stall = setTimeout(giveUp, STALL_MS);
    signal?.addEventListener('abort', abort);
    child.on('error', (cause) => (fault ??= this.#missing(cause)));

    let messages = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      messages = (messages + text).slice(-KEPT_MESSAGE_CHARS);
    });
    createInterface(child.stdout).on('line', (line) => {
      stall.refresh();
      const micros = /^out_time_ms=(\d+)/.exec(line)?.[1];
      if (micros) onProgress?.(Number(micros) / 1000);
    });

    // A failed read must not pass for the end of the input. ffmpeg closing its end is no fault.
    async function* feed(): AsyncGenerator<Uint8Array> {
      try {
        yield* input instanceof Uint8Array ? [input] : input;
      } catch (error) {
        stop(error);
      }
    }
    pipeline(Readable.from(feed(), { objectMode: false }), child.stdin).catch(() => undefined);

    const code = await new Promise((done) => child.on('close', done));
    clearTimeout(deadline);
    clearTimeout(stall);
    signal?.removeEventListener('abort', abort);
    if (fault) throw fault;
    if (code !== 0) throw failed(messages.trim().split(/\r?\n/).slice(-2).join('; '));
  }

  #missing(cause: Error): InputError {
    const problem = this.#path === 'ffmpeg' ? 'is not on PATH' : `cannot be run at ${this.#path}`;
    return new InputError(
      'ffmpeg-missing',
      `retiming audio needs ffmpeg, which ${problem}; install it, name it with --ffmpeg, or choose --audio frames`,
      { cause },
    );
  }
}

const failed = (why: string): InputError =>
  new InputError('ffmpeg-failed', `ffmpeg failed: ${why || 'it gave no reason'}`);
