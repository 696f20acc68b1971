import type { Movie, Track } from '../movie.js';
import { alignTracks } from './align.js';
import { cutAudio, cutVideo } from './cuts.js';
import { fragmentBytes } from './fragment.js';
import type { Package, Stream } from './model.js';

/** One codec that a player lacks makes it pass over the whole variant, picture and all. */
const STREAMABLE_AUDIO = /^(mp4a\.(40\.\d+|6[6-9B])|opus|flac|ac-3|ec-3)$/;

/** Plans the streams of a movie: its first video track, and its audio tracks. Reads nothing. */
export function packageMovie(movie: Movie, version: string): Package {
  const tracks = alignTracks(chooseTracks(movie));
  const videoTrack = tracks.find(({ kind }) => kind === 'video');
  const video = videoTrack && buildStream(`v${videoTrack.id}`, videoTrack, cutVideo(videoTrack));
  const boundsMs = video?.segments.map(({ startMs, durationMs }) => startMs + durationMs) ?? [];
  const audio = tracks
    .filter(({ kind }) => kind === 'audio')
    .map((track) => buildStream(`a${track.id}`, track, cutAudio(track, boundsMs)));
  return { movie, version, streams: video ? [video, ...audio] : audio };
}

function chooseTracks({ tracks }: Movie): Track[] {
  const video = tracks.find(({ kind }) => kind === 'video');
  const chosen = tracks.filter((track) => track === video || STREAMABLE_AUDIO.test(track.codec));
  // With nothing else to protect, a rarer codec such as ALAC goes to the players that have it.
  return chosen.length ? chosen : tracks;
}

/** The stream of an aligned track whose segments start at the samples `cuts`. */
export function buildStream(name: string, track: Track, cuts: number[]): Stream {
  const { count, decodeTicks } = track.samples;
  const toMs = (ticks: number): number => (ticks * 1000) / track.timescale;
  let peakBandwidth = 0;
  let totalBytes = 0;
  const segments = cuts.map((firstSample, index) => {
    const sampleCount = (cuts[index + 1] ?? count) - firstSample;
    const startTicks = decodeTicks[firstSample]!;
    const durationMs = toMs(decodeTicks[firstSample + sampleCount]! - startTicks);
    const sizeBytes = fragmentBytes(track, { firstSample, sampleCount });
    peakBandwidth = Math.max(peakBandwidth, bandwidth(sizeBytes, durationMs));
    totalBytes += sizeBytes;
    return { firstSample, sampleCount, startMs: toMs(startTicks), durationMs, sizeBytes };
  });
  const totalMs = toMs(decodeTicks[count]! - decodeTicks[0]!);
  return { name, track, segments, peakBandwidth, meanBandwidth: bandwidth(totalBytes, totalMs) };
}

function bandwidth(bytes: number, durationMs: number): number {
  return Math.ceil((bytes * 8000) / Math.max(1, durationMs));
}
