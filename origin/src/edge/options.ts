import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { type Placement, PLACEMENTS, POLICY_NAMES, type PolicyName } from '../cache/index.js';
import { OPERATION_SHAPE, type OperationOptions } from '../operation-options.js';
import { atLeast, callback, flag, oneOf, OptionError, resolveOptions } from '../option-checks.js';
import { AUDIENCE_DEFAULTS, AUDIENCE_SHAPE, type AudienceOptions } from './audience/options.js';

export interface EdgeOptions extends AudienceOptions, OperationOptions {
  /** The origin, or the next edge toward it. It may have a path. */
  upstream: string;
  /** Must differ from that of every other edge. Random unless given. */
  name?: string;
  /** Such as `0010`. A topology supplies it. */
  color?: string;
  cacheSizeBytes?: number;
  /** A folder for a second tier on disk, which outlives the process. */
  cacheDir?: string;
  /** How much that folder holds. */
  diskSizeBytes?: number;
  /** `color` for an edge that has one, `next-use` otherwise. */
  policy?: PolicyName;
  /** The period over which policies count requests. */
  windowMs?: number;
  /** Which edges of a chain keep a copy. */
  placement?: Placement;
  /** Hand what is evicted to the upstream edge. */
  moveUp?: boolean;
  /** The path of a topology file, or what such a file holds. */
  topology?: string | object;
  /** A larger response is fetched and stored in slices. */
  maxWholeBytes?: number;
  sliceBytes?: number;
  /** How long the upstream may be silent. */
  upstreamTimeoutMs?: number;
  /** How long a peer may be silent before the upstream is asked instead. */
  peerTimeoutMs?: number;
  /** Told of faults that no client is to blame for, such as a peer going down. */
  onProblem?: (error: Error) => void;
}

type Unset = 'color' | 'policy' | 'topology' | keyof OperationOptions;
export type EdgeSettings = Required<Omit<EdgeOptions, Unset>> & Pick<EdgeOptions, Unset>;

export const EDGE_DEFAULTS = {
  ...AUDIENCE_DEFAULTS,
  cacheSizeBytes: 256_000_000,
  cacheDir: '',
  // A few feature films in every rendition, and small beside any server's disk.
  diskSizeBytes: 10e9,
  windowMs: 600_000,
  placement: 'lce',
  moveUp: false,
  // Six seconds at 20 Mbit/s, so that a segment is one request.
  maxWholeBytes: 16 * 2 ** 20,
  // A seek wastes half of this on average, and a 50 ms link still carries 160 Mbit/s.
  sliceBytes: 2 ** 20,
  // Players give up on a first byte after about this long.
  upstreamTimeoutMs: 10_000,
  // Well within a forward buffer.
  peerTimeoutMs: 2000,
  onProblem: (error: Error): void => console.error(`paceline: ${error.message}`),
} satisfies Partial<EdgeOptions>;

const URL_FORM =
  'must be an http or https URL with no query or password, such as http://127.0.0.1:8080';
const COLOR_FORM = 'must be binary digits with a 1 among them, such as 0010';
const NAME_FORM = 'must be 1 to 64 characters';

function isServerUrl(text: string): boolean {
  if (!/^https?:\/\/[^?#]+$/i.test(text) || !URL.canParse(text)) return false;
  const { username, password } = new URL(text);
  return !username && !password;
}

const wholeBytes = atLeast(1024, ' bytes')
  .max(2 ** 30, 'must be at most 1GiB')
  .int('must be a whole number');

const SCHEMA = z.strictObject({
  ...AUDIENCE_SHAPE,
  ...OPERATION_SHAPE,
  upstream: z.string(URL_FORM).refine(isServerUrl, URL_FORM),
  name: z.string(NAME_FORM).min(1, NAME_FORM).max(64, NAME_FORM),
  color: z
    .string(COLOR_FORM)
    .regex(/^(?=0*1)[01]{1,128}$/, COLOR_FORM)
    .optional(),
  cacheSizeBytes: atLeast(0),
  cacheDir: z.string('must name a folder'),
  diskSizeBytes: atLeast(1, ' byte'),
  policy: oneOf(POLICY_NAMES).optional(),
  windowMs: atLeast(100, ' ms'),
  placement: oneOf(PLACEMENTS),
  moveUp: flag,
  topology: z
    .union([z.string().min(1), z.looseObject({})], 'must be a path or an object')
    .optional(),
  maxWholeBytes: wholeBytes,
  sliceBytes: wholeBytes,
  upstreamTimeoutMs: atLeast(1, ' ms'),
  peerTimeoutMs: atLeast(1, ' ms'),
  onProblem: callback<(error: Error) => void>(),
});

export function resolveEdgeOptions(options: EdgeOptions): EdgeSettings {
  const name = `edge-${randomBytes(3).toString('hex')}`;
  const settings: EdgeSettings = resolveOptions(SCHEMA, { ...EDGE_DEFAULTS, name }, options);
  const { color, maxWholeBytes, moveUp, placement, policy, secret, sliceBytes, topology } =
    settings;
  if (topology && !options.name) {
    throw new OptionError('topology', 'needs a name, to say which of its nodes this edge is');
  }
  if (policy === 'color' && !color && !topology) {
    throw new OptionError('policy', 'is color, so give this edge a color or a topology');
  }
  if (!secret && (moveUp || placement === 'mcd')) {
    throw new OptionError(
      moveUp ? 'moveUp' : 'placement',
      'changes what another edge holds, so give both the same secret',
    );
  }
  if (options.diskSizeBytes !== undefined && !settings.cacheDir) {
    throw new OptionError('diskSizeBytes', 'needs a cache folder to apply to');
  }
  if (sliceBytes > maxWholeBytes) {
    throw new OptionError('sliceBytes', 'must be no larger than the largest whole response');
  }
  return settings;
}
