/**
 * A working edge is full. The demo has no other visitors to fill its own, and the clip would borrow
 * the empty room, so each edge is asked for a short as soon as that has its color.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { COUNTED_HEADER } from '../../edge/audience/counts.js';
import type { TitleListing } from '../../http/titles.js';
import type { DemoEdge } from './edges.js';

const CHECK_INTERVAL_MS = 1000;

/** Settles once the edges are first filled, and goes on until `signal` aborts. */
export async function keepFilled(
  layout: readonly DemoEdge[],
  url: string,
  signal: AbortSignal,
): Promise<void> {
  let filled = new Set<string>();
  const fill = async (): Promise<void> => {
    const titles = JSON.parse(await get(`${url}/api/titles`)) as TitleListing[];
    const wanted = new Set<string>();
    for (const {
      tag,
      urls: [playlist = ''],
    } of titles) {
      if (!playlist.endsWith('.m3u8')) continue;
      for (const { color, path } of layout) {
        if (tag[color.indexOf('1')] === '1') wanted.add(url + path + playlist);
      }
    }
    for (const playlistUrl of wanted) if (!filled.has(playlistUrl)) await fetchTitle(playlistUrl);
    filled = wanted;
  };
  const repeat = async (): Promise<void> => {
    await sleep(CHECK_INTERVAL_MS, undefined, { ref: false });
    // What fails now is tried again in the next round.
    if (!signal.aborted)
      void fill()
        .catch(() => undefined)
        .then(repeat);
  };
  await fill();
  void repeat();
}

async function fetchTitle(playlistUrl: string): Promise<void> {
  const uris = (await get(playlistUrl)).match(/^[^#\s].*|(?<=URI=")[^"]+/gm) ?? [];
  await Promise.all(uris.map((uri) => get(new URL(uri, playlistUrl).href)));
}

/** No viewer is behind these requests, so they must not count toward popularity. */
async function get(url: string): Promise<string> {
  const response = await fetch(url, { headers: { [COUNTED_HEADER]: '1' } });
  const body = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return body;
}
