import { clamp } from '../../math.js';
import type { ByteSource, Track } from '../movie.js';
import { type Stream, writeFragment, writeInit } from '../package/index.js';
import { firstIndex } from '../package/search.js';
import { AAC_LC, aacFormatFor, BLOCK, describeAac } from './aac.js';
import { AudioGrid } from './audio-grid.js';
import type { RetimedStream, Warp } from './model.js';
import { MARGIN_SAMPLES, type Piece, type Stretcher } from './stretcher.js';

/** A piece is worked on in memory, uncompressed. This is 11 s at 48 kHz. */
const MAX_PIECE_FRAMES = 512;
/** Over the encoder's target: its busiest segment, and the boxes. */
const PEAK_SHARE = 1.25;

/** Stretches sound a segment at a time, when it is asked for. `key` names the original stream. */
export function retimeByAtempo(
  original: Stream,
  warp: Warp,
  key: string,
  stretcher: Stretcher,
): RetimedStream {
  const format = aacFormatFor(original.track, original.meanBandwidth);
  const { sampleRate, channels, bitsPerSecond } = format;
  const grid = new AudioGrid(original, warp, sampleRate, BLOCK);
  const track: Track = {
    ...original.track,
    codec: AAC_LC,
    timescale: sampleRate,
    sampleRate,
    channels,
    boxes: { ...original.track.boxes, stsd: describeAac(format) },
  };

  async function write(index: number, source: ByteSource): Promise<Buffer> {
    const { firstSample, sampleCount } = grid.segments[index]!;
    const pieces = Math.ceil(sampleCount / MAX_PIECE_FRAMES);
    const seam = (piece: number): number =>
      firstSample + Math.round((sampleCount * piece) / pieces);
    const encoded: Buffer[] = [];
    for (let piece = 0; piece < pieces; piece++) {
      const [from, to] = [seam(piece), seam(piece + 1)];
      const cut = async (): Promise<Piece> => ({
        ...(await excerpt(
          original.track,
          grid.titleMsAt(from),
          grid.titleMsAt(to),
          sampleRate,
          source,
        )),
        frames: to - from,
        format,
      });
      encoded.push(...(await stretcher.frames(`${key} ${warp.id} ${from}`, cut)));
    }

    let end = 0;
    const frames = encoded.map(({ length }, frame) => {
      end += length;
      return { place: firstSample + frame, offset: end - length, sizeBytes: length };
    });
    return grid.write(track, index, frames, inMemory(Buffer.concat(encoded)));
  }

  return {
    name: original.name,
    track,
    segments: grid.segments,
    meanBandwidth: bitsPerSecond,
    peakBandwidth: Math.ceil(bitsPerSecond * PEAK_SHARE),
    write,
  };
}

/** A small MP4 of the sound around a span, so that ffmpeg never opens or seeks in the title. */
async function excerpt(
  track: Track,
  startMs: number,
  endMs: number,
  sampleRate: number,
  source: ByteSource,
): Promise<Pick<Piece, 'input' | 'start' | 'end'>> {
  const { count, decodeTicks } = track.samples;
  const marginMs = (MARGIN_SAMPLES * 1000) / sampleRate;
  const sampleAt = (ms: number): number =>
    clamp(firstIndex(decodeTicks, (ms * track.timescale) / 1000), 0, count - 1);
  const firstSample = sampleAt(startMs - marginMs);
  const range = { firstSample, sampleCount: sampleAt(endMs + marginMs) + 1 - firstSample };
  // After a gap in the source, the first frame may come later than the span starts.
  const zeroTicks = Math.min(
    decodeTicks[firstSample]!,
    Math.floor((startMs * track.timescale) / 1000),
  );
  const fragment = await writeFragment({ ...track, shiftTicks: -zeroTicks }, range, 1, source);
  const toSample = (ms: number): number =>
    Math.round((ms / 1000 - zeroTicks / track.timescale) * sampleRate);
  return {
    input: Buffer.concat([writeInit({ track }), fragment]),
    start: toSample(startMs),
    end: toSample(endMs),
  };
}

function inMemory(bytes: Buffer): ByteSource {
  return {
    name: 'the retimed audio',
    sizeBytes: bytes.length,
    readInto: (target, offset) =>
      Promise.resolve(target.set(bytes.subarray(offset, offset + target.length))),
  };
}
