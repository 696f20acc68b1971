import type { Movie, Track } from '../movie.js';

/** One version of an MP4 file, planned as CMAF streams. It holds no media. */
export interface Package {
  movie: Movie;
  /** Part of every segment's URL, so that caches never mix two versions of a file. */
  version: string;
  streams: Stream[];
}

export interface Stream {
  /** Safe in a URL, such as `v1` or `a2`. */
  name: string;
  /** The source's track, moved onto the package's clock: its `shiftTicks` is zero. */
  track: Track;
  segments: Segment[];
  /** Bits a second of the segment that has the most, boxes included. */
  peakBandwidth: number;
  meanBandwidth: number;
}

export interface Segment {
  /** Among the samples of the stream's track. */
  firstSample: number;
  sampleCount: number;
  startMs: number;
  durationMs: number;
  /** Exactly what `writeSegment` returns. */
  sizeBytes: number;
}

/** One file of a bitrate ladder. */
export interface Rung {
  /** What leads from the manifest to this file's streams: `''` or `../film_720p.mp4/`. */
  base: string;
  package: Package;
}
