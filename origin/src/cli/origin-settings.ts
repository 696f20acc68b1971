import { AUDIO_MODES } from '../mp4/retime/options.js';
import { ORIGIN_DEFAULTS, type OriginOptions } from '../options.js';
import { PACING_MODES } from '../pacing/options.js';
import {
  ADDRESS_SETTINGS,
  OPERATION_SETTINGS,
  PROCESS_DEFAULTS,
  type ProcessOptions,
} from './listen.js';
import { choice, count, duration, type Settings, size, text, toggle } from './settings.js';

export type ServeOptions = ProcessOptions & OriginOptions;

export const SERVE_DEFAULTS: Partial<ServeOptions> = { ...PROCESS_DEFAULTS, ...ORIGIN_DEFAULTS };

export const SERVE_SETTINGS: Settings<ServeOptions> = {
  ...ADDRESS_SETTINGS,
  colors: { flag: 'colors', kind: count, help: 'colors in a tag, 1 to 16' },
  edgeCapacityBytes: { flag: 'edge-capacity', kind: size, help: 'what one edge holds' },
  windowMs: { flag: 'window', kind: duration, help: 'period over which popularity is counted' },
  removal: {
    flag: 'removal',
    kind: choice(['bounded', 'published']),
    help: 'rule for taking a class from a fading title',
  },
  pacing: { flag: 'pacing', kind: choice(PACING_MODES), help: 'how viewers are brought together' },
  nudgePrice: {
    flag: 'nudge-price',
    kind: count,
    help: 'lower saves more bytes, higher nudges viewers less',
  },
  maxShiftMs: {
    flag: 'max-shift',
    kind: duration,
    help: 'furthest a viewer is moved in a viewing',
  },
  syncWindowMs: {
    flag: 'sync-window',
    kind: duration,
    help: 'groups this near are always brought together',
  },
  forwardBufferMs: { flag: 'forward-buffer', kind: duration, help: 'how far players read ahead' },
  reportIntervalMs: { flag: 'report-interval', kind: duration, help: 'how often players report' },
  maxViewers: { flag: 'max-viewers', kind: count, help: 'viewers past this are served unpaced' },
  maxRooms: { flag: 'max-rooms', kind: count, help: 'rooms held at once' },
  maxRoomSize: { flag: 'max-room-size', kind: count, help: 'members of one room' },
  maxMembers: { flag: 'max-members', kind: count, help: 'members of all rooms together' },
  roomExpiryMs: { flag: 'room-expiry', kind: duration, help: 'how long a room may stand empty' },
  maxAgeMs: { flag: 'max-age', kind: duration, help: 'how long caches keep a file unchecked' },
  topology: { flag: 'topology', kind: text('file'), help: 'the network of edges; sets the colors' },
  redis: { flag: 'redis', kind: text('url'), help: 'share state with other origins through Redis' },
  stateDir: {
    flag: 'state-dir',
    kind: text('folder'),
    help: 'keep popularity and tags across restarts',
  },
  secret: {
    flag: 'secret',
    kind: text('text'),
    help: 'shared with the edges, so that their hits count',
  },
  behindCdn: { flag: 'behind-cdn', kind: toggle, help: 'keep URLs the same for every viewer' },
  cdnIgnoresTag: {
    flag: 'cdn-ignores-tag',
    kind: toggle,
    help: 'the CDN keeps "tag" out of its cache key, so tag URLs anyway',
  },
  paceUnmodified: {
    flag: 'pace-unmodified',
    kind: toggle,
    help: 'let players with no SDK catch up, through retimed playlists',
  },
  audio: {
    flag: 'audio',
    kind: choice(AUDIO_MODES),
    help: 'how sound is retimed; frames needs no ffmpeg',
  },
  ffmpegPath: { flag: 'ffmpeg', kind: text('path'), help: 'the ffmpeg program, if not on PATH' },
  audioCacheBytes: { flag: 'audio-cache', kind: size, help: 'how much retimed sound is kept' },
  ...OPERATION_SETTINGS,
};
