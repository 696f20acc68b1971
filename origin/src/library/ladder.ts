import { posix } from 'node:path';
import { hasMovieName } from './media-types.js';

/** A height or a bit rate at the end of a name: `film_720p`, `film-1500k`, `film.1080p60`. */
const RUNG_SUFFIX = /(?<=.)[._-](\d{3,4}p(\d\d)?|\d{2,5}k(bps)?)$/i;

/** The path of the ladder that an MP4 file is a rung of: its own, less any rung suffix. */
export function ladderOf(path: string): string {
  if (!hasMovieName(path)) return path;
  const { dir, name, ext } = posix.parse(path);
  return posix.join(dir, name.replace(RUNG_SUFFIX, '') + ext.toLowerCase());
}
