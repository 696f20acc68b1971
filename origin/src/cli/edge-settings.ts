import { PLACEMENTS, POLICY_NAMES } from '../cache/index.js';
import { EDGE_DEFAULTS, type EdgeOptions } from '../edge/options.js';
import {
  ADDRESS_SETTINGS,
  OPERATION_SETTINGS,
  PROCESS_DEFAULTS,
  type ProcessOptions,
} from './listen.js';
import { SERVE_SETTINGS } from './origin-settings.js';
import { choice, duration, type Settings, size, text, toggle } from './settings.js';

export type EdgeCommandOptions = ProcessOptions & EdgeOptions;

export const EDGE_COMMAND_DEFAULTS: Partial<EdgeCommandOptions> = {
  ...PROCESS_DEFAULTS,
  ...EDGE_DEFAULTS,
};

const { pacing, nudgePrice, maxShiftMs, syncWindowMs, reportIntervalMs, maxViewers, behindCdn } =
  SERVE_SETTINGS;

export const EDGE_SETTINGS: Settings<EdgeCommandOptions> = {
  ...ADDRESS_SETTINGS,
  name: { flag: 'name', kind: text('name'), help: 'what this edge is called; random if left out' },
  color: { flag: 'color', kind: text('digits'), help: 'its color, such as 0010' },
  topology: {
    flag: 'topology',
    kind: text('file'),
    help: 'take its color and peers from this file',
  },
  cacheSizeBytes: { flag: 'cache-size', kind: size, help: 'how much it holds' },
  cacheDir: { flag: 'cache-dir', kind: text('folder'), help: 'keep a second tier on disk here' },
  diskSizeBytes: { flag: 'disk-size', kind: size, help: 'how much that folder holds' },
  policy: {
    flag: 'policy',
    kind: { ...choice(POLICY_NAMES), placeholder: 'name' },
    help: `${POLICY_NAMES.join(', ')} (default: color with a color, else next-use)`,
  },
  windowMs: { flag: 'window', kind: duration, help: 'period over which policies count requests' },
  placement: {
    flag: 'placement',
    kind: choice(PLACEMENTS),
    help: 'which edges of a chain keep a copy',
  },
  moveUp: { flag: 'move-up', kind: toggle, help: 'hand what is evicted to the upstream edge' },
  secret: {
    flag: 'secret',
    kind: text('text'),
    help: 'shared by all nodes; best set as PACELINE_SECRET',
  },
  ...{ pacing, nudgePrice, maxShiftMs, syncWindowMs, reportIntervalMs, maxViewers, behindCdn },
  maxWholeBytes: { flag: 'max-whole', kind: size, help: 'larger files are kept in slices' },
  sliceBytes: { flag: 'slice', kind: size, help: 'size of a slice' },
  upstreamTimeoutMs: {
    flag: 'upstream-timeout',
    kind: duration,
    help: 'how long the upstream may be silent',
  },
  peerTimeoutMs: { flag: 'peer-timeout', kind: duration, help: 'how long a peer may be silent' },
  ...OPERATION_SETTINGS,
};
