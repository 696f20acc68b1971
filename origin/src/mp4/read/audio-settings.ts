import { BoxError, Fields, printable, type Box } from '../boxes/index.js';

/** What a codec's own settings say. Muxers often leave the sample entry at "stereo". */
export interface AudioSettings {
  codec: string;
  channels?: number | undefined;
  sampleRate?: number | undefined;
}

const MPEG4_AUDIO = 0x40;
const AAC_RATES = [
  96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350,
];
/** By channel configuration. Zero leaves the count to a program config element. */
const AAC_CHANNELS = [0, 1, 2, 3, 4, 5, 6, 8, 0, 0, 0, 7, 8, 24, 8];
const AAC_SBR = 5;
const AAC_PARAMETRIC_STEREO = 29;
/** By audio coding mode, without the low-frequency channel. */
const AC3_CHANNELS = [2, 1, 2, 3, 3, 4, 4, 5];
/** The channels that each bit of an E-AC-3 `chan_loc` adds, highest bit first. */
const EAC3_EXTRA_CHANNELS = [2, 2, 1, 1, 2, 2, 2, 1, 1];

export function readAudioSettings(format: string, parts: Box[]): AudioSettings {
  for (const part of parts) {
    switch (`${format}/${part.type}`) {
      case 'mp4a/esds':
        return readEsds(part);
      case 'Opus/dOps':
        return { codec: 'opus', channels: new Fields(part).skip(1).u8(), sampleRate: 48000 };
      case 'ac-3/dac3':
        return { codec: format, channels: ac3Channels(bitsOf(part.content, 10)) };
      case 'ec-3/dec3':
        return { codec: format, channels: eac3Channels(bitsOf(part.content, 28)) };
      case 'fLaC/dfLa': {
        const bits = bitsOf(part.content, 18 * 8);
        return { codec: 'flac', sampleRate: bits(20), channels: bits(3) + 1 };
      }
    }
  }
  return { codec: printable(format) };
}

function readEsds(esds: Box): AudioSettings {
  const fields = Fields.ofFullBox(esds);
  enterDescriptor(fields, 3);
  const flags = fields.skip(2).u8();
  if (flags & 0x80) fields.skip(2);
  if (flags & 0x40) fields.skip(fields.u8());
  if (flags & 0x20) fields.skip(2);
  enterDescriptor(fields, 4);
  const objectType = fields.u8();
  const codec = `mp4a.${objectType.toString(16).toUpperCase().padStart(2, '0')}`;
  if (objectType !== MPEG4_AUDIO) return { codec };

  enterDescriptor(fields.skip(12), 5);
  const bits = bitsOf(esds.content, fields.position * 8);
  const readRate = (index = bits(4)): number | undefined =>
    index === 15 ? bits(24) : AAC_RATES[index];
  const shortType = bits(5);
  const audioType = shortType === 31 ? 32 + bits(6) : shortType;
  const coreRate = readRate();
  const channels = AAC_CHANNELS[bits(4)];
  return {
    codec: `${codec}.${audioType}`,
    channels: audioType === AAC_PARAMETRIC_STEREO ? 2 : channels,
    sampleRate: [AAC_SBR, AAC_PARAMETRIC_STEREO].includes(audioType) ? readRate() : coreRate,
  };
}

/** Moves past the tag and the variable-length size of an MPEG-4 descriptor. */
function enterDescriptor(fields: Fields, tag: number): void {
  if (fields.u8() !== tag) throw new BoxError('the esds box lacks its decoder settings');
  while (fields.u8() & 0x80);
}

type BitReader = (count: number) => number;

function ac3Channels(bits: BitReader): number {
  return AC3_CHANNELS[bits(3)]! + bits(1);
}

function eac3Channels(bits: BitReader): number {
  const core = ac3Channels(bits);
  const hasDependentStreams = (bits(7) & 15) > 0;
  if (!hasDependentStreams) return core;
  return EAC3_EXTRA_CHANNELS.reduce((sum, channels) => sum + channels * bits(1), core);
}

/** Reads bit fields from `position` on. Past the end, all bits are zero. */
function bitsOf(bytes: Uint8Array, position: number): BitReader {
  return (count) => {
    let value = 0;
    for (const end = position + count; position < end; position++) {
      value = value * 2 + (((bytes[position >> 3] ?? 0) >> (7 - (position & 7))) & 1);
    }
    return value;
  };
}
