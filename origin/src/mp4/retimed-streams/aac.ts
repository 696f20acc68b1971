import { box, fullBox, u8, u16, u24, u32, zeros } from '../boxes/index.js';
import type { Track } from '../movie.js';

export const AAC_LC = 'mp4a.40.2';
/** What one AAC frame decodes to, in samples a channel. */
export const BLOCK = 1024;
/** By their index in an AudioSpecificConfig. */
const SAMPLE_RATES = [
  96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000,
];
const USUAL_SAMPLE_RATE = 48_000;
/** A second encoding needs more bits than the first to sound the same. */
const HEADROOM = 1.25;
const MIN_CHANNEL_BITS_PER_SECOND = 48_000;
/** ffmpeg's encoder gains nothing above about 100 kbit/s a channel at 48 kHz. */
const MAX_BITS_PER_SAMPLE = 2;

export interface AacFormat {
  sampleRate: number;
  channels: number;
  bitsPerSecond: number;
}

/** The nearest to a source that every player takes: mono, stereo or 5.1, at up to 48 kHz. */
export function aacFormatFor(track: Track, sourceBitsPerSecond: number): AacFormat {
  const keepsRate =
    track.sampleRate <= USUAL_SAMPLE_RATE && SAMPLE_RATES.includes(track.sampleRate);
  const sampleRate = keepsRate ? track.sampleRate : USUAL_SAMPLE_RATE;
  const channels = track.channels > 2 ? 6 : track.channels || 2;
  const wanted = Math.max(sourceBitsPerSecond * HEADROOM, channels * MIN_CHANNEL_BITS_PER_SECOND);
  const bitsPerSecond = Math.round(Math.min(wanted, channels * sampleRate * MAX_BITS_PER_SAMPLE));
  return { sampleRate, channels, bitsPerSecond };
}

/** The `stsd` box, which is known before anything is encoded. */
export function describeAac({ sampleRate, channels, bitsPerSecond }: AacFormat): Buffer {
  const lowComplexity = 2;
  const config = (lowComplexity << 11) | (SAMPLE_RATES.indexOf(sampleRate) << 7) | (channels << 3);
  const decoder = descriptor(
    4,
    u8(0x40), // MPEG-4 audio
    u8(0x15), // an audio stream
    u24(0), // buffer size
    u32(bitsPerSecond), // peak
    u32(bitsPerSecond), // mean
    descriptor(5, u16(config)),
  );
  const entry = box(
    'mp4a',
    zeros(6),
    u16(1), // data reference
    zeros(8),
    u16(channels),
    u16(16), // bits a sample
    zeros(4),
    u32(sampleRate * 0x10000),
    fullBox('esds', 0, 0, descriptor(3, zeros(3), decoder, descriptor(6, u8(2)))),
  );
  return fullBox('stsd', 0, 0, u32(1), entry);
}

/** Of under 128 bytes, so that its length takes one. */
function descriptor(tag: number, ...fields: Buffer[]): Buffer {
  const content = Buffer.concat(fields);
  return Buffer.concat([u8(tag), u8(content.length), content]);
}
