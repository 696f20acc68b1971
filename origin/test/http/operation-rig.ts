import { once } from 'node:events';
import { WebSocket } from 'ws';
import { reserve, startEdge } from '../edge/rig.js';
import { hlsTitle, startOrigin } from '../support/origin.js';

export const FILES = { ...hlsTitle('film', { segments: 100 }), ...hlsTitle('other') };
export const SEGMENT = '/media/film/0.ts';

/** An origin that knows of the one edge in front of it. */
export async function startBoth(originOptions = {}, edgeOptions = originOptions, files = FILES) {
  const place = await reserve();
  const edges = [{ name: 'a', url: place.url }];
  const origin = await startOrigin(files, { edges, ...originOptions });
  await origin.origin.ready;
  return { origin, edge: await startEdge(origin.url, edgeOptions, place) };
}

/** Opens a socket to a new room. `closed` gives its close code. */
export async function enterRoom(url, makeHeaders = {}, headers = makeHeaders) {
  const made = await fetch(`${url}/api/rooms`, { method: 'POST', headers: makeHeaders });
  const { id } = await made.json();
  const socket = new WebSocket(`${url.replace('http', 'ws')}/api/rooms/${id}`, { headers });
  const closed = once(socket, 'close').then(([code]) => code);
  await once(socket, 'open');
  return { id, closed };
}
