import { ascii, box, fullBox, u16, u32, words, zeros } from '../boxes/index.js';
import type { Track } from '../movie.js';

const UNITY_MATRIX = words([0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000]);
const ENABLED_AND_IN_MOVIE = 3;
const SELF_CONTAINED = 1;
const FULL_VOLUME = 0x100;
/** A `tkhd` ends with the matrix, which holds the rotation, and the display size. */
const GEOMETRY_BYTES = 44;

/** A CMAF header for one track. It has no edit list: the fragments carry the final times. */
export function writeInit({ track }: { track: Track }): Buffer {
  return Buffer.concat([
    box('ftyp', ascii('iso6'), u32(0), ascii('iso6'), ascii('cmfc'), ascii('mp41')),
    box(
      'moov',
      movieHeader(track),
      box(
        'trak',
        trackHeader(track),
        box('mdia', mediaHeader(track), handler(track), mediaInformation(track)),
      ),
      box('mvex', fullBox('trex', 0, 0, u32(track.id), u32(1), zeros(12))),
    ),
  ]);
}

function movieHeader({ id, timescale }: Track): Buffer {
  return fullBox(
    'mvhd',
    0,
    0,
    zeros(8), // created, modified
    u32(timescale),
    u32(0), // duration
    u32(0x10000), // rate
    u16(FULL_VOLUME),
    zeros(10),
    UNITY_MATRIX,
    zeros(24),
    u32(Math.min(id + 1, 0xffffffff)), // next track id
  );
}

function trackHeader({ id, kind, boxes }: Track): Buffer {
  return fullBox(
    'tkhd',
    0,
    ENABLED_AND_IN_MOVIE,
    zeros(8), // created, modified
    u32(id),
    zeros(4),
    u32(0), // duration
    zeros(12), // reserved, layer, alternate group
    u16(kind === 'audio' ? FULL_VOLUME : 0),
    zeros(2),
    boxes.tkhd.subarray(-GEOMETRY_BYTES),
  );
}

function mediaHeader({ timescale, language }: Track): Buffer {
  return fullBox(
    'mdhd',
    0,
    0,
    zeros(8), // created, modified
    u32(timescale),
    u32(0), // duration
    u16(ascii(language).reduce((packed, letter) => (packed << 5) | (letter & 31), 0)),
    zeros(2),
  );
}

function handler({ kind }: Track): Buffer {
  return fullBox(
    'hdlr',
    0,
    0,
    zeros(4),
    ascii(kind === 'video' ? 'vide' : 'soun'),
    zeros(12),
    ascii(`${kind}\0`), // name
  );
}

function mediaInformation({ kind, boxes }: Track): Buffer {
  return box(
    'minf',
    kind === 'video' ? fullBox('vmhd', 0, 1, zeros(8)) : fullBox('smhd', 0, 0, zeros(4)),
    box('dinf', fullBox('dref', 0, 0, u32(1), fullBox('url ', 0, SELF_CONTAINED))),
    box(
      'stbl',
      boxes.stsd,
      fullBox('stts', 0, 0, u32(0)),
      fullBox('stsc', 0, 0, u32(0)),
      fullBox('stsz', 0, 0, u32(0), u32(0)),
      fullBox('stco', 0, 0, u32(0)),
    ),
  );
}
