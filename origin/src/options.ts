import { z } from 'zod';
import { type EdgeInfo, isTag } from '../../sdk/src/protocol/index.js';
import { OPERATION_SHAPE, type OperationOptions } from './operation-options.js';
import { AUDIO_MODES, type AudioMode } from './mp4/retime/options.js';
import { atLeast, callback, flag, oneOf, resolveOptions, secret } from './option-checks.js';
import {
  FORWARD_BUFFER_MS,
  PACING_DEFAULTS,
  PACING_SHAPE,
  type PacingOptions,
} from './pacing/options.js';
import type { TopologyDescription } from './planning/topology/index.js';
import { ROOM_DEFAULTS, ROOM_SHAPE, type RoomOptions } from './rooms/limits.js';

export interface OriginOptions extends PacingOptions, RoomOptions, OperationOptions {
  /** The folder to serve, or the URL of a server to stand in front of. */
  source: string;
  /** How many colors a tag has, from 1 to 16. */
  colors?: number;
  /** What one edge holds. */
  edgeCapacityBytes?: number;
  /** The period over which popularity is counted. */
  windowMs?: number;
  /** How soon a title that has lost its audience loses its class. */
  removal?: 'bounded' | 'published';
  /** The forward buffer that the SDK gives its player. */
  forwardBufferMs?: number;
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
  /** The network of edges, or the file that describes it. It sets the colors and the tiers. */
  topology?: string | TopologyDescription;
  /** The edges that the SDK may choose from. By default, those of the topology. */
  edges?: EdgeInfo[];
  /** A Redis through which several origins share popularity, tags, groups and rooms. */
  redis?: string;
  /** Where a single origin keeps popularity and tags across restarts. */
  stateDir?: string;
  /** Shared by all nodes. Without it, edges cannot send their counts. */
  secret?: string;
  /** Hears of what goes wrong while serving, such as a broken manifest. Default: standard error. */
  onProblem?: (error: Error) => void;
}

type Unset = 'topology' | 'edges' | keyof OperationOptions;
export type OriginSettings = Required<Omit<OriginOptions, Unset>> & Pick<OriginOptions, Unset>;

export const ORIGIN_DEFAULTS: Omit<OriginSettings, 'source'> = {
  ...PACING_DEFAULTS,
  ...ROOM_DEFAULTS,
  // The fewest that let neighboring edges differ on a planar map.
  colors: 4,
  edgeCapacityBytes: 2e9,
  // Long enough for counts to mean something, short enough to catch a title taking off.
  windowMs: 600_000,
  removal: 'bounded',
  forwardBufferMs: FORWARD_BUFFER_MS,
  // Bounds how long a replaced file is served stale. Asking again costs only a 304.
  maxAgeMs: 600_000,
  behindCdn: false,
  cdnIgnoresTag: false,
  paceUnmodified: false,
  audio: 'atempo',
  ffmpegPath: '',
  // The stereo sound of several feature films.
  audioCacheBytes: 1e9,
  redis: '',
  stateDir: '',
  secret: '',
  onProblem: (error) => console.error(`paceline: ${error.message}`),
};

const originSchema = z.strictObject({
  ...PACING_SHAPE,
  ...ROOM_SHAPE,
  ...OPERATION_SHAPE,
  source: z.string('must name a folder or a URL').min(1, 'must name a folder or a URL'),
  colors: atLeast(1).int('must be a whole number').max(16, 'must be at most 16'),
  edgeCapacityBytes: atLeast(1, ' byte'),
  windowMs: atLeast(100, ' ms'),
  removal: oneOf(['bounded', 'published']),
  forwardBufferMs: atLeast(1000, ' ms'),
  maxAgeMs: atLeast(0),
  behindCdn: flag,
  cdnIgnoresTag: flag,
  paceUnmodified: flag,
  audio: oneOf(AUDIO_MODES),
  ffmpegPath: z.string('must name a program'),
  audioCacheBytes: atLeast(1, ' byte'),
  topology: z.custom<OriginOptions['topology']>().optional(),
  edges: z
    .array(
      z.object({
        name: z.string('must each have a name'),
        url: z.string('must each have a url'),
        color: z.string().refine(isTag, 'must have colors such as 0010').optional(),
      }),
      'must be a list',
    )
    .optional(),
  redis: z
    .string('must be a URL')
    .regex(/^(rediss?:\/\/.+)?$/i, 'must be a URL such as redis://127.0.0.1:6379'),
  stateDir: z.string('must name a folder'),
  secret,
  onProblem: callback<OriginSettings['onProblem']>(),
});

export function resolveOriginOptions(options: OriginOptions): OriginSettings {
  return resolveOptions(originSchema, ORIGIN_DEFAULTS, options);
}
