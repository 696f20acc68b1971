// A run is an opening stretch of a title that plays fast, for a newcomer to catch up in. What a
// segment gains depends only on its place, so every run is a prefix of one series of segments.
import { NUDGE } from '../../../../sdk/src/protocol/index.js';
import type { Package, Rung, Stream } from '../package/index.js';
import { isIndependent } from '../package/renditions.js';
import type { AudioMode } from '../retime/options.js';
import { AAC_LC, aacFormatFor, BLOCK } from './aac.js';
import { audioFrameTicks } from './audio-frames.js';
import type { Warp } from './model.js';
import { knottedWarp } from './warp.js';

export const RUN_RATE = 1 + NUDGE;
/** Sound is cut at its first frame after the picture is. Streams cut further apart share no joint. */
const MAX_SKEW_MS = 70;

export interface Runs {
  /** What a run gains, by how many segments it has. The first is zero. */
  gainsMs: number[];
  /** Where it ends on the player's clock. */
  untilMs(segments: number): number;
  warpOf(stream: Stream): Warp;
}

/** The runs that all streams of a ladder can make together. Undefined if there are none. */
export function planRuns(rungs: Rung[], audio: AudioMode): Runs | undefined {
  const streams = rungs.flatMap((rung) => rung.package.streams);
  const sounds = streams.filter(({ track }) => track.kind === 'audio');
  const framesMs = new Set(
    sounds.map((sound) => (audioFrameTicks(sound) * 1000) / sound.track.timescale),
  );
  const [frameMs = 1] = framesMs;
  if (framesMs.size > 1 || !streams.every((stream) => canBeJoined(stream, audio))) return undefined;

  const gainAt = ({ streams: [lead] }: Package, joint: number): number =>
    Math.round((lead!.segments[joint]!.startMs * (1 - 1 / RUN_RATE)) / frameMs) * frameMs;
  const { segments } = streams[0]!;
  const gainsMs = [0];
  for (let joint = 1; joint < segments.length; joint++) {
    const skewMs = (stream: Stream): number =>
      Math.abs((stream.segments[joint]?.startMs ?? Infinity) - segments[joint]!.startMs);
    if (streams.some((stream) => skewMs(stream) > MAX_SKEW_MS)) break;
    // Each rung is asked for by itself, and must come to the same plan.
    const [gainMs, ...others] = rungs.map((rung) => gainAt(rung.package, joint));
    if (others.some((other) => other !== gainMs)) break;
    gainsMs.push(gainMs!);
  }
  if (!gainsMs.at(-1)) return undefined;

  return {
    gainsMs,
    untilMs: (count) => segments[count]!.startMs - gainsMs[count]!,
    warpOf(stream) {
      const knotsMs = stream.segments.map(({ startMs }) => startMs);
      return knottedWarp(`run ${gainsMs.length} ${frameMs}`, knotsMs, gainsMs);
    },
  };
}

/** Whether the original can follow a retimed segment with no change of format, and nothing missing. */
function canBeJoined(stream: Stream, audio: AudioMode): boolean {
  const { track } = stream;
  if (track.kind === 'video') return isIndependent(stream);
  if (audio === 'frames') return true;
  const { sampleRate, channels } = aacFormatFor(track, stream.meanBandwidth);
  const frameSamples = Math.round((audioFrameTicks(stream) * sampleRate) / track.timescale);
  return (
    track.codec === AAC_LC &&
    frameSamples === BLOCK &&
    sampleRate === track.sampleRate &&
    channels === track.channels
  );
}
