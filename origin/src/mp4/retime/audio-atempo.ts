import { box, requireBox, boxesIn } from '../boxes/index.js';
import { type Ffmpeg, fileArg } from '../ffmpeg/index.js';
import type { ByteSource } from '../movie.js';
import { indexMovie } from '../read/index.js';
import { readParts } from './layout.js';
import { layOutProgressive } from './progressive.js';
import { readSourceFile, type SourceFile } from './source-file.js';
import { endTicksOf, type FileTrack, secondsAt } from './track.js';

/** Sound that starts late is led in with silence, which every player honors, up to this long. */
const MAX_SILENCE_SECONDS = 10;
/** A gap or overlap in the source longer than this is filled or cut, so that sound stays in place. */
const MAX_SLIP_SECONDS = 0.01;
/** Per channel. A second encoding needs room over a lean source, and AAC gains nothing past the top. */
const BITRATE = { min: 64_000, max: 128_000 };

/**
 * atempo overlaps windows where they match best, and so puts sound early. Measured on noise bursts
 * at 22 to 48 kHz, it leads by 13 to 17 ms of source time when slowing, and by -9 to 15 ms when
 * speeding up.
 */
const atempoLeadSeconds = (rate: number): number => (rate < 1 ? 0.015 : 0.005);

/** One track's sound, as ffmpeg is to read it. */
export interface Sound {
  inputArgs: string[];
  input?: AsyncIterable<Uint8Array>;
  /** The source time that the result starts at. */
  originSeconds: number;
  /** How long after that the input starts. */
  delaySeconds: number;
  /** From the origin, if known. */
  durationSeconds?: number;
  bitrate?: number;
}

/** Hands ffmpeg a file of this track alone, so that no video is read. */
export function soundOfTrack(track: FileTrack, file: SourceFile, channels: number): Sound {
  const { samples, timescale, shown } = track;
  const firstTicks = samples.decodeTicks[0]!;
  const startTicks = Math.max(0, firstTicks + track.shiftTicks, shown?.startTicks ?? 0);
  const startSeconds = startTicks / timescale;
  const originSeconds = startSeconds > MAX_SILENCE_SECONDS ? startSeconds : 0;
  const alone: FileTrack = {
    ...track,
    samples: { ...samples, decodeTicks: samples.decodeTicks.map((ticks) => ticks - firstTicks) },
    shiftTicks: firstTicks + track.shiftTicks - startTicks,
    shown: undefined,
    tables: [],
  };
  const moov = boxesIn(box('moov', requireBox(file.moov, 'mvhd').bytes))[0]!;
  const draft = { ftyp: file.ftyp, moov, tracks: [alone], extras: [], rate: 1, editRate: 1 };

  const bits = 8 * samples.sizes.reduce((sum, size) => sum + size, 0);
  const bitrate = bits / (secondsAt(track, samples.count) - secondsAt(track, 0)) || 0;
  const endTicks = Math.min(endTicksOf(track), shown?.endTicks ?? Infinity);
  return {
    inputArgs: ['-i', 'pipe:0'],
    input: readParts(layOutProgressive(draft)),
    originSeconds,
    delaySeconds: startSeconds - originSeconds,
    durationSeconds: endTicks / timescale - originSeconds,
    bitrate: Math.round(
      Math.min(Math.max(bitrate, BITRATE.min * channels), BITRATE.max * channels),
    ),
  };
}

/** For uncompressed sound, which is not indexed: ffmpeg reads it from the file itself. */
export function soundOfFile(path: string, trackId: number): Sound {
  const inputArgs = ['-i', fileArg(path), '-map', `0:i:${trackId}`];
  return { inputArgs, originSeconds: 0, delaySeconds: 0 };
}

/** Writes the sound at `rate` and at its own pitch to `path`, as AAC in MP4. */
export function stretch(
  sound: Sound,
  path: string,
  job: { ffmpeg: Ffmpeg; rate: number; signal: AbortSignal; onProgress: (doneMs: number) => void },
): Promise<void> {
  const { ffmpeg, rate, signal, onProgress } = job;
  const { durationSeconds, bitrate, input } = sound;
  const filters = [
    `asetpts=PTS+${(sound.delaySeconds + atempoLeadSeconds(rate)).toFixed(6)}/TB`,
    `aresample=async=1:min_hard_comp=${MAX_SLIP_SECONDS}:first_pts=0`,
    // Silence pushes the last window through atempo, and `-t` cuts it off again.
    ...(durationSeconds ? ['apad'] : []),
    `atempo=${rate}`,
  ];
  const args = [
    ['-copyts', '-f', 'mov', ...sound.inputArgs],
    ['-af', filters.join(), '-map_chapters', '-1'],
    durationSeconds ? ['-t', (durationSeconds / rate).toFixed(6)] : [],
    ['-c:a', 'aac', '-aac_coder', 'fast'],
    bitrate ? ['-b:a', String(bitrate)] : [],
    // The same bytes each time, so that ranges of one file fit together after an eviction.
    ['-flags', '+bitexact', '-fflags', '+bitexact', '-f', 'mp4', fileArg(path)],
  ];
  return ffmpeg.run(args.flat(), { input, signal, onProgress });
}

/** The track that `stretch` wrote, moved to start at `startSeconds`. Its edit hides the priming. */
export async function readStretched(result: ByteSource, startSeconds: number): Promise<FileTrack> {
  const track = (await readSourceFile(result, await indexMovie(result))).tracks[0]!;
  if (startSeconds === 0) return track;
  const shiftTicks = track.shiftTicks + Math.round(startSeconds * track.timescale);
  return { ...track, shiftTicks, shown: undefined };
}
