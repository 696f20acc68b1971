export { alignTracks } from './align.js';
export { writeMpd } from './dash.js';
export { fragmentBytes, writeFragment, writeSegment, type SampleRange } from './fragment.js';
export {
  playlistEntries,
  writeMasterPlaylist,
  writeMediaPlaylist,
  writePlaylist,
  type PlaylistEntry,
} from './hls.js';
export { writeInit } from './init.js';
export type { Package, Rung, Segment, Stream } from './model.js';
export {
  initPath,
  parsePackagePath,
  playlistPath,
  segmentPath,
  type PackagePath,
} from './paths.js';
export { buildStream, packageMovie } from './plan.js';
export { readSamples } from './read-samples.js';
