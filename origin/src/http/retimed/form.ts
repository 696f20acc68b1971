import type { Retimed } from '../../../../sdk/src/protocol/index.js';
import type { PackagedMovie } from '../../library/library.js';
import { type Package, type PackagePath, type Stream, writeInit } from '../../mp4/package/index.js';
import type { RetimedStream } from '../../mp4/retimed-streams/index.js';
import { bytesBody } from '../bytes-body.js';
import { RequestError } from '../errors.js';
import type { Body } from '../send-body.js';

/** What is served in place of a path's own asset: a manifest that has yet to be tagged, or media. */
export type Form = { retimed: Retimed | undefined; close?(): Promise<void> } & (
  { manifest: 'hls' | 'dash'; text: string; cacheControl: string } | { body: Body }
);

export type MediaPath = Extract<PackagePath, { version: string }>;

export const notFound = (): RequestError => new RequestError(404, 'No such file in the library');

/** The stream that `target` names, if it is of this version of the file. */
export function findStream(
  pack: Package,
  target: Extract<PackagePath, { stream: string }>,
): Stream {
  const stream = pack.streams.find(({ name }) => name === target.stream);
  if (!stream || ('version' in target && target.version !== pack.version)) throw notFound();
  return stream;
}

export async function mediaBody(
  movie: PackagedMovie,
  stream: RetimedStream,
  target: MediaPath,
  cacheControl: string,
): Promise<Body> {
  const contentType = `${stream.track.kind}/mp4`;
  if (target.kind === 'init') return bytesBody(writeInit(stream), contentType, cacheControl);
  if (!stream.segments[target.index]) throw notFound();
  const source = await movie.openSource();
  try {
    return bytesBody(await stream.write(target.index, source), contentType, cacheControl);
  } finally {
    await source.close();
  }
}
