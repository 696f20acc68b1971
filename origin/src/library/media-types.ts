import { posix } from 'node:path';
import type { Format } from '../manifest/index.js';

export const MANIFEST_TYPES: Record<Format, string> = {
  hls: 'application/vnd.apple.mpegurl',
  dash: 'application/dash+xml',
};

const MANIFEST_FORMATS = new Map<string, Format>([
  ['m3u8', 'hls'],
  ['mpd', 'dash'],
]);

const MOVIE_EXTENSIONS = new Set(['mp4', 'm4v', 'm4a', 'mov']);

const EXTENSIONS_BY_TYPE = {
  'video/mp4': 'mp4 m4v m4f mp4v fmp4 cmfv ismv',
  'audio/mp4': 'm4a m4b mp4a cmfa isma',
  'application/mp4': 'cmft cmfm m4i',
  'video/iso.segment': 'm4s',
  'video/quicktime': 'mov',
  'video/mp2t': 'ts m2ts mts',
  'video/webm': 'webm',
  'audio/webm': 'weba',
  'video/x-matroska': 'mkv',
  'video/ogg': 'ogv',
  'audio/ogg': 'ogg oga opus',
  'audio/aac': 'aac',
  'audio/ac3': 'ac3',
  'audio/eac3': 'ec3 eac3',
  'audio/ac4': 'ac4',
  'audio/mpeg': 'mp3',
  'audio/flac': 'flac',
  'audio/wav': 'wav',
  'text/vtt; charset=utf-8': 'vtt webvtt',
  'application/ttml+xml': 'ttml dfxp',
  'application/x-subrip': 'srt',
  'image/jpeg': 'jpg jpeg',
  'image/png': 'png',
  'image/gif': 'gif',
  'image/webp': 'webp',
  'image/avif': 'avif',
  'image/svg+xml': 'svg',
  'application/json': 'json',
  'application/xml': 'xml',
  'text/html; charset=utf-8': 'html htm',
  'text/css; charset=utf-8': 'css',
  'text/javascript; charset=utf-8': 'js mjs',
  'text/plain; charset=utf-8': 'txt',
};

const TYPES = new Map(
  Object.entries(EXTENSIONS_BY_TYPE).flatMap(([type, extensions]) =>
    extensions.split(' ').map((extension) => [extension, type] as const),
  ),
);

/** In lower case, without its dot. */
export function extensionOf(path: string): string {
  return posix.extname(path).slice(1).toLowerCase();
}

export function mediaTypeOf(path: string): string {
  return TYPES.get(extensionOf(path)) ?? 'application/octet-stream';
}

/** The format that the name promises, whether or not the content keeps the promise. */
export function manifestFormatOf(path: string): Format | undefined {
  return MANIFEST_FORMATS.get(extensionOf(path));
}

/** Whether only the content can tell if this is a manifest. */
export function mayHideManifest(path: string): boolean {
  return !/^(video|audio|image)\/|^text\/vtt|\/mp4$/.test(mediaTypeOf(path));
}

export function hasMovieName(path: string): boolean {
  return MOVIE_EXTENSIONS.has(extensionOf(path));
}
