/** What a manifest says of its media, in the same terms for HLS and DASH. */
export interface Manifest {
  /** The media playlists of an HLS multivariant playlist. */
  playlists: { path: string; track: Track }[];
  renditions: Rendition[];
  live: boolean;
  /** Undefined if live or not stated. */
  durationMs: number | undefined;
}

export type Track = 'main' | 'audio' | 'other';

/** One run of segments: an HLS media playlist, or a DASH representation in one period. */
export interface Rendition {
  /** The representation's id. Empty for a playlist, which holds only one rendition. */
  id: string;
  track: Track;
  segmentMs: number | undefined;
  inits: string[];
  segments: Segment[];
  series: Series[];
}

/** Counted from the start of the title. */
export interface Timing {
  startMs?: number;
  durationMs?: number;
}

export interface Segment extends Timing {
  path: string;
  /** Where it starts, if it is a range of its file. */
  byteOffset?: number;
}

/**
 * The segments of a template. They are recognized, never listed, so that an endless live stream or
 * an absurd repeat count costs no more than one segment.
 */
export interface Series {
  /** What all of their paths start with. */
  prefix: string;
  /** Undefined if `path` is none of them. */
  match(path: string): Timing | undefined;
}

/** The median, which a short last segment does not sway. */
export function usualLengthMs(segments: Timing[]): number | undefined {
  const lengths = segments.flatMap(({ durationMs }) => (durationMs ? [durationMs] : []));
  return lengths.sort((a, b) => a - b)[lengths.length >> 1];
}
