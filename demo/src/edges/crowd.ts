import type { EdgeInfo } from '../../../sdk/src/protocol/index.js';
import { type Source, sourceOf } from './source.js';

/** Enough to outrank any title that is only being watched. */
export const CROWD_SIZE = 12;

/** Has viewers, spread over the edges, each fetch a whole title. Returns every segment's source. */
export async function sendCrowd(path: string, edges: readonly EdgeInfo[]): Promise<Source[]> {
  const viewings = Array.from({ length: CROWD_SIZE }, (_, index) =>
    fetchTitle((edges[index % edges.length]?.url ?? '') + path),
  );
  return (await Promise.all(viewings)).flat();
}

async function fetchTitle(playlistUrl: string): Promise<Source[]> {
  const playlist = await get(playlistUrl);
  const sources: Source[] = [];
  for (const uri of (await playlist.text()).match(/^[^#\s].*/gm) ?? []) {
    const segment = await get(new URL(uri, playlist.url).href);
    await segment.arrayBuffer();
    sources.push(sourceOf(segment.headers.get('Cache-Status')));
  }
  return sources;
}

async function get(url: string): Promise<Response> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} answered ${response.status}.`);
  return response;
}
