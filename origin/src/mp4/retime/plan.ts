import { Readable } from 'node:stream';
import { InputError } from '../../errors.js';
import { BoxError } from '../boxes/index.js';
import { type CachedFile, Ffmpeg, FileCache } from '../ffmpeg/index.js';
import type { ByteSource, Movie } from '../movie.js';
import { indexMovie } from '../read/index.js';
import { damaged, Refusal } from '../read/refusals.js';
import { kindOf, type TrackLabel } from '../read/track.js';
import { readStretched, type Sound, soundOfFile, soundOfTrack, stretch } from './audio-atempo.js';
import { pickFrames } from './audio-frames.js';
import { retimeTimeline } from './clock.js';
import { layOutFragmented } from './fragmented.js';
import { type Part, readParts, sizeOf } from './layout.js';
import { checkOptions, type RetimeOptions } from './options.js';
import { layOutProgressive } from './progressive.js';
import { readSourceFile } from './source-file.js';
import type { FileTrack } from './track.js';

const TRACK_NAMES: Record<string, string> = {
  soun: 'audio',
  vide: 'pictures',
  text: 'subtitles or chapters',
  sbtl: 'subtitles',
  subt: 'subtitles',
  subp: 'subtitles',
  clcp: 'captions',
  tmcd: 'time code',
  meta: 'timed metadata',
  hint: 'streaming hints',
};

export interface PlanOptions extends RetimeOptions {
  /** The source's index, if it is at hand. */
  movie?: Movie | undefined;
  /** Where to keep retimed audio between plans. `key` names this version of the source. */
  cache?: { files: FileCache; key: string } | undefined;
  /** Where the source is on disk. Uncompressed audio is left out without it. */
  path?: string | undefined;
}

/** A retimed file that exists only as its header and a map to the samples' bytes. */
export interface RetimePlan {
  sizeBytes: number;
  /** What the source has and the result lacks, in words. */
  leftOut: string[];
  /** The bytes from `start` to `end`, both included, as in a Range header. By default, all. */
  read(start?: number, end?: number): Readable;
  /** Gives up the retimed audio. The source stays open: it is the caller's. */
  close(): Promise<void>;
}

/** Retimes the audio and the index. No video is read until the plan is. */
export async function planRetime(source: ByteSource, options: PlanOptions): Promise<RetimePlan> {
  checkOptions(options);
  const borrowed: CachedFile[] = [];
  const close = async (): Promise<void> => {
    await Promise.all(borrowed.map((file) => file.close()));
  };
  try {
    const { parts, leftOut } = await layOut(source, options, borrowed);
    const read = (start = 0, end = Infinity): Readable =>
      Readable.from(readParts(parts, start, end + 1), { objectMode: false });
    return { sizeBytes: sizeOf(parts), leftOut, read, close };
  } catch (error) {
    await close();
    const refusal = error instanceof BoxError ? damaged(error.message) : error;
    if (!(refusal instanceof Refusal)) throw error;
    throw new InputError(refusal.code, `${source.name} ${refusal.message}`);
  }
}

async function layOut(
  source: ByteSource,
  options: PlanOptions,
  borrowed: CachedFile[],
): Promise<{ parts: Part[]; leftOut: string[] }> {
  const { rate, audio = 'atempo', method, path } = options;
  const movie = options.movie ?? (await indexMovie(source));
  const file = await readSourceFile(source, movie);
  const keepsTimes = method === 'edit-list' || rate === 1;

  const tracks: FileTrack[] = [];
  const sounds: (Pick<FileTrack, 'id' | 'trak'> & { sound: Sound })[] = [];
  for (const track of file.tracks) {
    const { id, trak } = track;
    if (keepsTimes) {
      tracks.push(track);
    } else if (track.kind !== 'audio') {
      tracks.push({ ...track, ...retimeTimeline(track, rate) });
    } else if (audio === 'frames') {
      tracks.push({ ...track, ...pickFrames(track, rate, source.name), tables: [] });
    } else {
      const channels = movie.tracks.find((media) => media.id === id)?.channels || 2;
      sounds.push({ id, trak, sound: soundOfTrack(track, file, channels) });
    }
  }

  const leftOut = [...file.leftOut];
  for (const { label, trak } of file.others) {
    if (isUncompressed(label) && path && audio === 'atempo' && !keepsTimes) {
      sounds.push({ id: label.id, trak, sound: soundOfFile(path, label.id) });
    } else {
      leftOut.push(`${TRACK_NAMES[label.handler] ?? 'data'} (track ${label.id}, ${label.format})`);
    }
  }

  const ffmpeg =
    options.ffmpeg instanceof Ffmpeg ? options.ffmpeg : new Ffmpeg({ path: options.ffmpeg });
  const { files, key } = options.cache ?? { files: new FileCache({ maxBytes: 0 }), key: '' };
  for (const [i, { id, trak, sound }] of sounds.entries()) {
    const onProgress = (doneMs: number): void => {
      const fraction = (i + Math.min(1, (doneMs * rate) / movie.durationMs)) / sounds.length;
      options.onProgress?.({ stage: 'audio', fraction });
    };
    // A shared result may have others waiting for it, so one caller cannot cancel it.
    const ownSignal = options.cache ? undefined : options.signal;
    const result = await files.get(`${key} track ${id} at ${rate}`, (target, closing) =>
      stretch(sound, target, { ffmpeg, rate, onProgress, signal: ownSignal ?? closing }),
    );
    borrowed.push(result);
    tracks.push({ ...(await readStretched(result, sound.originSeconds / rate)), id, trak });
  }
  options.signal?.throwIfAborted();

  tracks.sort((a, b) => a.trak.bytes.byteOffset - b.trak.bytes.byteOffset);
  const draft = { ...file, tracks, rate, editRate: keepsTimes ? rate : 1 };
  return { parts: movie.fragmented ? layOutFragmented(draft) : layOutProgressive(draft), leftOut };
}

const isUncompressed = (label: TrackLabel): boolean => label.handler === 'soun' && !kindOf(label);
