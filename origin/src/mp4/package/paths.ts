/** The URLs below a packaged file, such as `/media/a.mp4/`. All are relative to that folder. */

export type PackagePath =
  | { kind: 'master' }
  | { kind: 'mpd' }
  | { kind: 'playlist'; stream: string }
  | { kind: 'init'; version: string; stream: string }
  | { kind: 'segment'; version: string; stream: string; index: number };

/** It has no version, so that a player which reloads it finds the file as it is now. */
export const playlistPath = (stream: string): string => `${stream}.m3u8`;

export const initPath = (version: string, stream: string): string =>
  `${encodeURIComponent(version)}/${stream}/init.mp4`;

/** Segments count from zero. */
export const segmentPath = (version: string, stream: string, index: number | '$Number$'): string =>
  `${encodeURIComponent(version)}/${stream}/${index}.m4s`;

const PLAYLIST = /^([\w-]+)\.m3u8$/;
/** A number has one spelling only, so that a segment has one URL. */
const MEDIA = /^([^/]+)\/([\w-]+)\/(?:init\.mp4|(0|[1-9]\d{0,8})\.m4s)$/;

/** What the decoded path `rest` names. Whether the file has such a stream is not checked. */
export function parsePackagePath(rest: string): PackagePath | undefined {
  if (rest === 'index.m3u8') return { kind: 'master' };
  if (rest === 'index.mpd') return { kind: 'mpd' };
  const playlist = PLAYLIST.exec(rest)?.[1];
  if (playlist) return { kind: 'playlist', stream: playlist };
  const [, version, stream, index] = MEDIA.exec(rest) ?? [];
  if (!version || !stream) return undefined;
  return index
    ? { kind: 'segment', version, stream, index: Number(index) }
    : { kind: 'init', version, stream };
}
