import type { Readable } from 'node:stream';
import type { ByteSource } from '../mp4/movie.js';
import type { Rung } from '../mp4/package/index.js';
import type { UpstreamLibrary } from './upstream/upstream.js';

/**
 * What the origin serves. Paths are relative to the library, percent-decoded, with `/` between
 * their parts and none in front.
 */
export interface Library {
  /** Settles once the titles that were there at the start are known. */
  readonly ready: Promise<void>;
  /** Set if the files lie on another server, whose answers are relayed rather than opened. */
  readonly upstream?: UpstreamLibrary;
  titles(): readonly Title[];
  /** Calls `listener` after titles are added, changed or removed. */
  onChange(listener: () => void): void;
  /** What `path` is to its title, from memory. `byteOffset` tells the ranges of one file apart. */
  locate(path: string, byteOffset?: number): Placement | undefined;
  /** Undefined if there is no such file, or none that may be served. */
  open(path: string): Promise<Asset | undefined>;
  /** The MP4 that `path` is, or is packaged from. Throws an `InputError` if it cannot be indexed. */
  packaged(path: string): Promise<PackagedMovie | undefined>;
  close(): Promise<void>;
}

export interface PackagedMovie {
  /** The file itself, then the other rungs of its ladder. */
  rungs: Rung[];
  /** The path below the file, such as `index.m3u8`. Empty for the file itself. */
  rest: string;
  /** Opens the version that was indexed, or throws. */
  openSource(): Promise<ByteSource & { close(): Promise<void> }>;
}

/** One video in all its forms. */
export interface Title {
  /** Stable across restarts. */
  id: string;
  /** The top-level manifests and MP4 files that play it, then the manifests packaged from those. */
  paths: string[];
  /** Of all its files together. */
  sizeBytes: number;
  /** Undefined if live or unknown. */
  durationMs: number | undefined;
  /** The usual length of a segment. Undefined if it has none. */
  segmentMs: number | undefined;
  live: boolean;
}

export interface Placement {
  title: Title;
  /** A `file` plays by itself, as a progressive MP4 does. */
  role: 'manifest' | 'init' | 'segment' | 'file';
  /** Names, within the title, the run of segments that this belongs to. */
  rendition?: string;
  /** `main` carries the picture, or the sound of a title that has no picture. */
  track?: 'main' | 'audio' | 'other';
  startMs?: number;
  durationMs?: number;
}

/** One version of one file, held open so that its bytes stay those that `etag` names. */
export interface Asset {
  sizeBytes: number;
  etag: string;
  modifiedAt: Date;
  contentType: string;
  /** Set if the file is a manifest, whatever its name. */
  manifest?: 'hls' | 'dash';
  /** Set if the path names a version, so that its bytes can never change. */
  immutable?: boolean;
  /** Streams `start` to `end`, both included. It fails if the file is rewritten meanwhile. */
  read(start: number, end: number): Readable;
  close(): Promise<void>;
}
