import { readMpd } from './dash-read.js';
import { tagMpd } from './dash-tag.js';
import { readPlaylist } from './hls-read.js';
import { tagPlaylist } from './hls-tag.js';
import type { Manifest } from './model.js';
import { applyEdits, decodeSource } from './source.js';

export { ManifestError } from './error.js';
export type { Manifest, Rendition, Segment, Series, Timing, Track } from './model.js';
export { type Format, MAX_MANIFEST_BYTES, SNIFF_BYTES, sniffFormat } from './source.js';

export interface TagOptions {
  /** What errors call the file. */
  name: string;
  /** The absolute URL that it is served at. */
  url: string;
  /** If undefined, the manifest is only checked and turned into UTF-8. */
  tag: string | undefined;
  /** Applied first, to every URL that is not a key, a license or a `data:` URL. */
  rewrite?: (url: string) => string;
}

export interface ReadOptions extends Pick<TagOptions, 'name' | 'url'> {
  /** The URL of the folder that paths are given from. What lies outside it is left out. */
  root: string;
}

/**
 * Puts the tag on each segment and init-segment URL that leads to the manifest's own host, and
 * keeps every other character. Returns UTF-8; throws a `ManifestError` if the manifest is broken.
 */
export function tagManifest(bytes: Uint8Array, { name, url, tag, rewrite }: TagOptions): Buffer {
  const source = decodeSource(bytes, name);
  const tagger = source.format === 'hls' ? tagPlaylist : tagMpd;
  return Buffer.from(applyEdits(source.text, tagger(source, { url: new URL(url), tag, rewrite })));
}

/** Finds what a manifest plays, and when. Throws a `ManifestError` if it is broken. */
export function readManifest(bytes: Uint8Array, { name, url, root }: ReadOptions): Manifest {
  const source = decodeSource(bytes, name);
  const reader = source.format === 'hls' ? readPlaylist : readMpd;
  return reader(source, new URL(url), new URL(root));
}
