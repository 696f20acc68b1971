import { box, boxesIn, Fields, fullBox, u16, u32, u8, zeros, type Box } from '../boxes/index.js';
import type { Track } from '../movie.js';
import { readAudioSettings } from './audio-settings.js';
import { VIDEO_FIELDS_BYTES, videoCodec } from './codec.js';
import { MAX_DESCRIPTION_BYTES } from './limits.js';
import { damaged } from './refusals.js';

type Format = Pick<Track, 'codec' | 'width' | 'height' | 'sampleRate' | 'channels'>;
type Entry = Format & { bytes: Buffer };

/** A sample's description index is kept in one byte. */
const MAX_ENTRIES = 255;
/** Boxes of a QuickTime sound description that mean nothing in an ISO one. */
const QUICKTIME_ONLY = new Set(['wave', 'frma', 'mp4a', 'chan', 'enda']);
const MPEG1_AUDIO = 0x6b;

export function entriesOf(stsd: Box): Box[] {
  return boxesIn(stsd.content.subarray(8));
}

/** The format of a track's first sample entry, and all entries in the form that browsers read. */
export function readDescription(kind: Track['kind'], stsd: Box): Format & { stsd: Buffer } {
  if (stsd.bytes.length > MAX_DESCRIPTION_BYTES) throw damaged('its stsd box is implausibly large');
  const { version } = Fields.ofFullBox(stsd);
  const sources = entriesOf(stsd);
  if (sources.length > MAX_ENTRIES) throw damaged(`a track has ${sources.length} descriptions`);
  const entries = sources.map((entry) =>
    kind === 'video' ? readVideoEntry(entry) : readAudioEntry(entry, version),
  );
  if (!entries[0]) throw damaged('a track has no description');
  const { codec, width, height, sampleRate, channels } = entries[0];
  const written = entries.map(({ bytes }) => bytes);
  return {
    codec,
    width,
    height,
    sampleRate,
    channels,
    stsd: fullBox('stsd', 0, 0, u32(written.length), written),
  };
}

function readVideoEntry(entry: Box): Entry {
  const fields = new Fields(entry).skip(24);
  const parts = boxesIn(entry.content.subarray(VIDEO_FIELDS_BYTES));
  return {
    codec: videoCodec(entry.type, parts),
    width: fields.u16(),
    height: fields.u16(),
    sampleRate: 0,
    channels: 0,
    bytes: box(
      entry.type,
      entry.content.subarray(0, VIDEO_FIELDS_BYTES),
      parts.map(({ bytes }) => bytes),
    ),
  };
}

function readAudioEntry(entry: Box, stsdVersion: number): Entry {
  const fields = new Fields(entry).skip(8);
  // ISO's own version 1 entry, which has no more fields, comes in a version 1 stsd.
  const quickTimeVersion = fields.u16() * Number(stsdVersion === 0);
  let channels = fields.skip(6).u16();
  let sampleBits = fields.u16();
  let sampleRate = fields.skip(4).u32() >>> 16;
  if (quickTimeVersion === 1) fields.skip(16);
  if (quickTimeVersion === 2) {
    sampleRate = Math.round(fields.skip(4).f64()) || 0;
    channels = fields.u32() & 0xffff;
    sampleBits = 16;
    fields.skip(20);
  }

  let format = entry.type;
  let parts = boxesIn(entry.content.subarray(fields.position))
    .flatMap((part) => (part.type === 'wave' ? boxesIn(part.content) : part))
    .filter(({ type }) => !QUICKTIME_ONLY.has(type));
  if (format === '.mp3') [format, parts] = ['mp4a', boxesIn(mp3Esds())];

  const settings = readAudioSettings(format, parts);
  // For AAC with implied band replication, it is the entry that has the rate of the output.
  if (settings.sampleRate && sampleRate !== 2 * settings.sampleRate) {
    sampleRate = settings.sampleRate;
  }
  channels = settings.channels || channels;
  const bytes = box(
    format,
    zeros(6),
    u16(1), // data reference
    zeros(8),
    u16(channels),
    u16(sampleBits || 16),
    zeros(4),
    u16(sampleRate > 0 && sampleRate <= 0xffff ? sampleRate : 0),
    zeros(2),
    parts.map((part) => part.bytes),
  );
  return { codec: settings.codec, width: 0, height: 0, sampleRate, channels, bytes };
}

/** QuickTime names MP3 by a format of its own, and ISO by an object type. */
function mp3Esds(): Buffer {
  return fullBox(
    'esds',
    0,
    0,
    [u8(3), u8(21), zeros(3)], // the stream
    [u8(4), u8(13), u8(MPEG1_AUDIO), u8(0x15), zeros(11)], // its decoder
    [u8(6), u8(1), u8(2)], // the sync layer, as in every MP4
  );
}
