import { once } from 'node:events';
import express from 'express';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { createEdge, createOrigin } from '../../src/index.js';
import { makeRoom } from '../../src/rooms/room-id.js';
import { startCli } from '../support/cli.js';
import { folderOf, serve, startOrigin } from '../support/origin.js';
import { createRoom, join } from './client.js';

const oldRoom = () => makeRoom({ control: 'anyone', waitMs: 0 }, Date.now() - 1000).id;

function newOrigin() {
  const origin = createOrigin({ source: folderOf() });
  onTestFinished(() => origin.close());
  return origin;
}

async function startEdge(upstream) {
  const edge = createEdge({ upstream, onProblem() {} });
  onTestFinished(() => edge.close());
  return { edge, ...(await serve(edge)) };
}

async function expectWorking(url, id, otherUrl = url) {
  const [one, other] = [await join(url, id), await join(otherUrl, id)];
  one.command({ positionMs: 5000 });
  expect((await other.next('timeline')).timeline.positionMs).toBe(5000);
  return one;
}

describe('the socket of a room', () => {
  it('is taken by a plain handler, as its first request', async () => {
    await expectWorking((await serve(newOrigin())).url, oldRoom());
  });

  it('is taken under a prefix, behind a body parser', async () => {
    const { url } = await serve(express().use(express.json()).use('/video', newOrigin()));
    const response = await fetch(`${url}/video/api/rooms`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{"waitMs":700}',
    });
    const { welcome } = await expectWorking(`${url}/video`, (await response.json()).id);
    expect(welcome.rules.waitMs).toBe(700);
  });

  it.each([{ path: '/chat' }, {}])("comes first beside an application's own: %o", async (own) => {
    const { url, server } = await serve(express().use('/video', newOrigin()));
    new WebSocketServer({ server, ...own }).on('connection', (socket) => socket.close(4000));
    await expectWorking(`${url}/video`, oldRoom());
    expect((await once(new WebSocket(`${url}/chat`), 'close'))[0]).toBe(4000);
  });

  it('finds a server that wraps the origin in a function', async () => {
    const origin = newOrigin();
    const { url, server } = await serve((request, response) => origin(request, response));
    new WebSocketServer({ server, path: '/chat' });
    await expectWorking(url, (await createRoom(url)).id);
  });

  it.each([false, true])("obeys the application's middleware (own sockets: %s)", async (own) => {
    const deny = (_, response) => response.sendStatus(401);
    const { url, server } = await serve(express().use(deny, newOrigin()));
    if (own) new WebSocketServer({ server });
    await expect(join(url, oldRoom())).rejects.toThrow('401');
  });

  it('passes through two edges, and ends when one closes', async () => {
    const origin = await startOrigin({}, { mount: '/video' });
    const { url, edge } = await startEdge((await startEdge(`${origin.url}/video`)).url);
    expect((await (await fetch(`${url}/api/info`)).json()).roomsUrl).toBe('rooms');
    const member = await expectWorking(url, (await createRoom(url)).id, `${origin.url}/video`);
    await edge.close();
    expect(await member.closed).toBe(1001);
  });

  it('is closed as going away by close(), through an edge too', async () => {
    const { url, origin } = await startOrigin({});
    const member = await join((await startEdge(url)).url, oldRoom());
    await origin.close();
    expect(await member.closed).toBe(1001);
  });

  it('is answered with 502 by an edge whose upstream has no rooms', async () => {
    const upstream = await serve((_, response) => response.writeHead(404).end());
    await expect(join((await startEdge(upstream.url)).url, oldRoom())).rejects.toThrow('502');
  });

  it('ends on SIGTERM', async () => {
    const { url, child } = await startCli(['serve', folderOf(), '--port', '0']);
    const member = await join(url, oldRoom());
    child.kill('SIGTERM');
    expect((await Promise.all([once(child, 'exit'), member.closed]))[0]).toEqual([0, null]);
  });
});
