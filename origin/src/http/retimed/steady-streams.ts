import type { PackagedMovie } from '../../library/library.js';
import {
  type PackagePath,
  playlistEntries,
  type PlaylistEntry,
  writeMasterPlaylist,
  writeMpd,
  writePlaylist,
} from '../../mp4/package/index.js';
import { steadyWarp, type StreamRetimer } from '../../mp4/retimed-streams/index.js';
import { ALWAYS_CHECK } from '../cache-control.js';
import { findStream, type Form, mediaBody } from './form.js';

/** Any part of a packaged MP4, at one rate throughout. */
export async function steadyForm(
  retimer: StreamRetimer,
  movie: PackagedMovie,
  target: PackagePath,
  rate: number,
  mediaCacheControl: string,
): Promise<Form> {
  const warp = steadyWarp(rate);
  const retimed = { rate };
  if ('version' in target) {
    const stream = retimer.stream(findStream(movie.rungs[0]!.package, target), warp);
    return { retimed, body: await mediaBody(movie, stream, target, mediaCacheControl) };
  }

  const rungs = await retimer.ladder(movie.rungs, () => warp);
  const query = `?rate=${rate}`;
  const form = { retimed, manifest: 'hls', cacheControl: ALWAYS_CHECK } as const;
  if (target.kind === 'mpd') return { ...form, manifest: 'dash', text: writeMpd(rungs, query) };
  if (target.kind === 'master') return { ...form, text: writeMasterPlaylist(rungs, query) };
  const pack = rungs[0]!.package;
  return {
    ...form,
    text: writePlaylist(withQuery(playlistEntries(pack, findStream(pack, target)), query)),
  };
}

export function withQuery(entries: PlaylistEntry[], query: string): PlaylistEntry[] {
  return entries.map((entry) => ({
    ...entry,
    uri: entry.uri + query,
    initUri: entry.initUri + query,
  }));
}
