import { z } from 'zod';
import { UsageError } from './errors.js';
import { AUDIO_MODES, type AudioMode } from './mp4/retime/options.js';
import { PACING_MODES, type PacingMode } from './pacing/pacer.js';

export interface OriginOptions {
  /** The folder to serve. */
  source: string;
  /** How many colors a tag has, from 1 to 16. */
  colors?: number;
  /** What one edge holds. */
  edgeCapacityBytes?: number;
  /** The period over which popularity is counted. */
  windowMs?: number;
  /** How soon a title that has lost its audience loses its class. */
  removal?: 'bounded' | 'published';
  pacing?: PacingMode;
  /** The furthest one viewer is moved in a viewing, all nudges added up. */
  maxShiftMs?: number;
  /** Groups this near are brought together whatever it saves. */
  syncWindowMs?: number;
  /** The forward buffer that the SDK gives its player. */
  forwardBufferMs?: number;
  /** The longest a playing viewer goes without a report. */
  reportIntervalMs?: number;
  /** Viewers past this many are served, but not paced. */
  maxViewers?: number;
  /** How long a cache may serve a file without asking again. Manifests are always asked for. */
  maxAgeMs?: number;
  /** An ordinary CDN stands in front, so URLs must be the same for everyone. */
  behindCdn?: boolean;
  /** That CDN keeps `tag` out of its cache key, so URLs may carry it after all. */
  cdnIgnoresTag?: boolean;
  /** Give a newcomer with no SDK a playlist that catches up with the group ahead. */
  paceUnmodified?: boolean;
  /** How sound is retimed: stretched by ffmpeg, or by dropping and repeating frames. */
  audio?: AudioMode;
  /** The ffmpeg program. By default PACELINE_FFMPEG, or else `ffmpeg` on PATH. */
  ffmpegPath?: string;
  /** How much stretched sound is kept. */
  audioCacheBytes?: number;
  /** Hears of what goes wrong while serving, such as a broken manifest. Default: standard error. */
  onProblem?: (error: Error) => void;
}

export type OriginSettings = Required<OriginOptions>;

export const ORIGIN_DEFAULTS: Omit<OriginSettings, 'source'> = {
  // The fewest that let neighboring edges differ on a planar map.
  colors: 4,
  edgeCapacityBytes: 2e9,
  // Long enough for counts to mean something, short enough to catch a title taking off.
  windowMs: 600_000,
  removal: 'bounded',
  pacing: 'merge',
  // Forty minutes off normal speed.
  maxShiftMs: 120_000,
  syncWindowMs: 10_000,
  // Rides out a bad patch of network, and is hls.js's own least target.
  forwardBufferMs: 30_000,
  // A nudge moves a viewer 100 ms in this time, so a changed plan wastes little.
  reportIntervalMs: 2000,
  maxViewers: 200_000,
  // Bounds how long a replaced file is served stale. Asking again costs only a 304.
  maxAgeMs: 600_000,
  behindCdn: false,
  cdnIgnoresTag: false,
  paceUnmodified: false,
  audio: 'atempo',
  ffmpegPath: '',
  // The stereo sound of several feature films.
  audioCacheBytes: 1e9,
  onProblem: (error) => console.error(`paceline: ${error.message}`),
};

const atLeast = (least: number, unit = ''): z.ZodNumber =>
  z.number('must be a number').min(least, `must be at least ${least}${unit}`);
const oneOf = <const T extends readonly string[]>(values: T): z.ZodType<T[number]> =>
  z.enum(values, `must be one of ${values.join(', ')}`);
const flag = z.boolean('must be true or false');

const originSchema = z.strictObject({
  source: z.string('must name a folder').min(1, 'must name a folder'),
  colors: atLeast(1).int('must be a whole number').max(16, 'must be at most 16'),
  edgeCapacityBytes: atLeast(1, ' byte'),
  windowMs: atLeast(100, ' ms'),
  removal: oneOf(['bounded', 'published']),
  pacing: oneOf(PACING_MODES),
  maxShiftMs: atLeast(0),
  syncWindowMs: atLeast(0),
  forwardBufferMs: atLeast(1000, ' ms'),
  reportIntervalMs: atLeast(100, ' ms'),
  maxViewers: atLeast(0),
  maxAgeMs: atLeast(0),
  behindCdn: flag,
  cdnIgnoresTag: flag,
  paceUnmodified: flag,
  audio: oneOf(AUDIO_MODES),
  ffmpegPath: z.string('must name a program'),
  audioCacheBytes: atLeast(1, ' byte'),
  onProblem: z.custom<OriginSettings['onProblem']>(
    (value) => typeof value === 'function',
    'must be a function',
  ),
});

/** Names the option at fault apart from the complaint, so that the CLI can name its flag instead. */
export class OptionError extends UsageError {
  override name = 'OptionError';

  constructor(
    readonly option: string,
    readonly complaint: string,
  ) {
    super(`${option} ${complaint}`);
  }
}

export function resolveOriginOptions(options: OriginOptions): OriginSettings {
  const given = Object.entries(options ?? {}).filter(([, value]) => value !== undefined);
  const result = originSchema.safeParse({ ...ORIGIN_DEFAULTS, ...Object.fromEntries(given) });
  if (result.success) return result.data;

  const [issue] = result.error.issues;
  throw issue?.code === 'unrecognized_keys'
    ? new OptionError(issue.keys.join(', '), 'is not an option')
    : new OptionError(String(issue?.path[0]), issue?.message ?? 'is not valid');
}
