import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { clamp } from '../../math.js';
import { type Ffmpeg, fileArg } from '../ffmpeg/index.js';
import { MAX_RATE, MIN_RATE } from '../retime/options.js';
import { type AacFormat, BLOCK } from './aac.js';
import { type Pcm, ROLL_BLOCKS, splice } from './splice.js';

/** Source on each side of a piece: room for the decoder and atempo to settle, and for the roll. */
export const MARGIN_SAMPLES = 16 * BLOCK;
/** ffmpeg's encoder begins with one frame of its own. */
const PRIMING_FRAMES = 1;
const ADTS_HEADER_BYTES = 7;
/** A piece takes a fraction of a second. */
const TIMEOUT_MS = 30_000;

export interface Piece {
  /** A playable MP4 whose clock starts at zero. */
  input: Uint8Array;
  /** The span of it to stretch, in samples at the format's rate. */
  start: number;
  end: number;
  /** How many AAC frames that span becomes. */
  frames: number;
  format: AacFormat;
}

/** Stretches pieces of sound with ffmpeg, each once however many ask, and keeps the recent ones. */
export class Stretcher {
  readonly #closing = new AbortController();
  readonly #cache: LRUCache<string, { adts: Buffer; frames: number }, () => Promise<Piece>>;

  constructor(
    private readonly ffmpeg: Ffmpeg,
    maxBytes: number,
  ) {
    this.#cache = new LRUCache({
      maxSize: Math.ceil(maxBytes),
      sizeCalculation: ({ adts }) => adts.length || 1,
      // Someone is waiting for the piece, even if there is no room to keep it.
      ignoreFetchAbort: true,
      fetchMethod: async (_key, _stale, { context: cut }) => {
        const piece = await cut();
        const folder = await mkdtemp(join(tmpdir(), 'paceline-'));
        try {
          return { adts: await this.#stretch(piece, folder), frames: piece.frames };
        } finally {
          await rm(folder, { recursive: true, force: true });
        }
      },
    });
  }

  /** The raw AAC frames of the piece that `cut` describes and `key` names. */
  async frames(key: string, cut: () => Promise<Piece>): Promise<Buffer[]> {
    const { adts, frames } = await this.#cache.forceFetch(key, { context: cut });
    const own = splitAdts(adts)
      .slice(PRIMING_FRAMES + ROLL_BLOCKS)
      .slice(0, frames);
    if (own.length < frames) throw new Error(`ffmpeg made ${own.length} of ${frames} audio frames`);
    return own;
  }

  close(): void {
    this.#closing.abort();
  }

  async #stretch({ input, start, end, frames, format }: Piece, folder: string): Promise<Buffer> {
    const { sampleRate, channels, bitsPerSecond } = format;
    const [plain, fast, encoded] = [
      join(folder, 'plain'),
      join(folder, 'fast'),
      join(folder, 'aac'),
    ];
    const options = { signal: this.#closing.signal, timeoutMs: TIMEOUT_MS };
    const length = frames * BLOCK;
    const tempo = clamp((end - start) / length, MIN_RATE, MAX_RATE);
    const pcm = ['-f', 'f32le', '-ar', `${sampleRate}`, '-ac', `${channels}`];
    // Gaps in the source's timestamps become silence, or all after them would come early.
    const even = `aresample=${sampleRate}:async=1:min_hard_comp=0.01:first_pts=0`;
    const span = `${even},apad,atrim=end_sample=${end + MARGIN_SAMPLES}`;
    await this.ffmpeg.run(
      [
        ...['-copyts', '-f', 'mp4', '-i', 'pipe:0'],
        ...['-af', span, ...pcm, fileArg(plain)],
        ...['-af', `${span},atempo=${tempo}`, ...pcm, fileArg(fast)],
      ],
      { ...options, input },
    );

    const [source, stretched] = await Promise.all([readPcm(plain), readPcm(fast)]);
    const piece = await splice({
      source,
      stretched,
      tempo,
      channels,
      sampleRate,
      start,
      end,
      length,
    });
    const aac = [
      '-c:a',
      'aac',
      '-aac_coder',
      'fast',
      '-b:a',
      `${bitsPerSecond}`,
      '-f',
      'adts',
      fileArg(encoded),
    ];
    await this.ffmpeg.run([...pcm, '-i', 'pipe:0', ...aac], {
      ...options,
      input: new Uint8Array(piece.buffer),
    });
    return readFile(encoded);
  }
}

function splitAdts(adts: Buffer): Buffer[] {
  const frames: Buffer[] = [];
  for (let at = 0; at < adts.length;) {
    const end = at + Math.max(ADTS_HEADER_BYTES, (adts.readUIntBE(at + 3, 3) >> 5) & 0x1fff);
    frames.push(adts.subarray(at + ADTS_HEADER_BYTES, end));
    at = end;
  }
  return frames;
}

async function readPcm(path: string): Promise<Pcm> {
  // Copied, since a small buffer may not be aligned for floats.
  return new Float32Array(new Uint8Array(await readFile(path)).buffer);
}
