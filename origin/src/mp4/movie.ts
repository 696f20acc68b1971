/** Random access to one version of a file. */
export interface ByteSource {
  /** What errors call the file. */
  name: string;
  sizeBytes: number;
  /** Fills all of `target` from `offset`, or throws. */
  readInto(target: Uint8Array, offset: number): Promise<void>;
}

/** The index of an MP4 file, progressive or fragmented: all but the samples' bytes. */
export interface Movie {
  /** The audio and video tracks, in the file's order. */
  tracks: Track[];
  /** The rest, which are not indexed: subtitles, chapters, time code, uncompressed audio (`soun`). */
  otherTracks: { id: number; handler: string; format: string }[];
  fragmented: boolean;
  durationMs: number;
}

export interface Track {
  id: number;
  kind: 'video' | 'audio';
  /** As RFC 6381 writes it, such as `avc1.64001f`. */
  codec: string;
  /** ISO 639-2, or `und`. */
  language: string;
  /** Ticks per second. */
  timescale: number;
  samples: Samples;
  /** From the edit list: a sample is shown at `decodeTicks + compositionTicks + shiftTicks`. */
  shiftTicks: number;
  /** The part that the edit list shows, in shifted ticks. Without it, all is shown. */
  shown?: { startTicks: number; endTicks: number };
  /** Whole boxes, with their headers, to copy into new files. QuickTime's `stsd` is made ISO's. */
  boxes: { tkhd: Uint8Array; stsd: Uint8Array };
  /** Zero for audio. */
  width: number;
  height: number;
  /** Zero for video. */
  sampleRate: number;
  channels: number;
}

/** A track's samples in decode order, one column a property. */
export interface Samples {
  count: number;
  offsets: Float64Array;
  sizes: Uint32Array;
  /** One longer than the rest: the last entry is where the last sample ends. */
  decodeTicks: Float64Array;
  /** Presentation time minus decode time. */
  compositionTicks: Int32Array;
  /** 1 for a sample that decodes by itself. */
  sync: Uint8Array;
  /** Which entry of `stsd` describes each sample, from 1. Absent if there is only one. */
  descriptions?: Uint8Array;
}
