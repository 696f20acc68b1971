import { describe, expect, it } from 'vitest';
import { ROOM_CLOSE } from '../../../sdk/src/protocol/index.js';
import { fileOf, serveFile, startEdge, startPair } from '../edge/rig.js';
import { folderOf } from '../support/origin.js';
import { enterRoom, SEGMENT, startBoth } from './operation-rig.js';

const PASS = { cookie: 'pass=1' };
const authorize = async ({ headers }) => headers.cookie === PASS.cookie;

describe.each(['origin', 'edge'])('the hook of an %s', (role) => {
  const start = async (hook) => {
    const own = { authorize: hook };
    return (await startBoth(role === 'origin' ? own : {}, role === 'edge' ? own : {}))[role];
  };

  it('decides each request, whatever was served before', async () => {
    const { get } = await start(authorize);
    await get(SEGMENT, PASS);
    const { status, headers } = await get(SEGMENT, PASS);
    expect([status, headers['cache-control']]).toEqual([200, 'private, max-age=600']);
    for (const more of [{}, { range: 'bytes=0-9' }, { 'if-none-match': headers.etag }]) {
      expect((await get(SEGMENT, more)).status).toBe(403);
    }
    expect((await get(SEGMENT, {}, 'HEAD')).status).toBe(403);
    expect((await get(SEGMENT, {}, 'OPTIONS')).status).toBe(204);
  });

  it('is given the decoded path, and never one that leads elsewhere', async () => {
    const seen = [];
    const { get } = await start((_, access) => seen.push(access) > 0);
    await get('/media/%66ilm/0.ts?tag=1111');
    expect((await get('/media/other%2F..%2Ffilm/0.ts')).status).toBe(400);
    expect((await get('/media/./film/0.ts')).status).toBe(400);
    expect(seen).toEqual([{ kind: 'media', path: SEGMENT }]);
  });

  it('serves nothing when it throws', async () => {
    const { get, problems } = await start(() => Promise.reject(new Error('no database')));
    expect((await get(SEGMENT)).status).toBe(500);
    expect(String(problems)).toContain('no database');
  });

  it('guards the making and joining of rooms', async () => {
    const { url, get } = await start(authorize);
    expect((await get('/api/rooms', {}, 'POST')).status).toBe(403);
    expect(await (await enterRoom(url, PASS, {})).closed).toBe(ROOM_CLOSE.forbidden);
  });
});

describe('media from an origin with a hook', () => {
  it('is not kept by an edge with none', async () => {
    const { edge } = await startBoth({ authorize }, {});
    expect((await edge.get(SEGMENT, PASS)).status).toBe(200);
    expect((await edge.get(SEGMENT, PASS)).status).toBe(200);
    expect((await edge.get(SEGMENT)).status).toBe(403);
    expect(edge.stats()).toMatchObject({ hits: 0, storedEntries: 0 });
  });

  it('is kept by an edge with one, and stays private below it', async () => {
    const { edge } = await startBoth({ authorize });
    const below = await startEdge(edge.url, { name: 'b' });
    await below.get(SEGMENT, { ...PASS, authorization: 'Bearer one' });
    await expect.poll(() => edge.stats().storedEntries).toBe(1);
    const { headers } = await below.get(SEGMENT, { ...PASS, authorization: 'Bearer two' });
    expect(headers['cache-status']).toMatch(/^paceline-a; hit/);
    expect(headers['cache-control']).toBe('private, max-age=600');
    expect((await below.get(SEGMENT)).status).toBe(403);
  });

  it('is not served from disk once the edge has lost its hook', async () => {
    const cacheDir = folderOf();
    const { origin, edge } = await startBoth({ authorize }, { authorize, cacheDir });
    await edge.get(SEGMENT, PASS);
    await expect.poll(() => edge.stats().storedEntries).toBe(1);
    await edge.edge.close();
    const { get } = await startEdge(origin.url, { cacheDir });
    expect([(await get(SEGMENT)).status, (await get(SEGMENT)).status]).toEqual([502, 403]);
  });
});

it('an edge with a hook drops the fields that would let a CDN share its answer', async () => {
  const headers = { 'cache-control': 'public, s-maxage=60', 'cdn-cache-control': 'max-age=60' };
  const { get } = await startPair(serveFile(fileOf(10, { headers })), { authorize });
  for (const reply of [await get('/x', PASS), await get('/x', PASS)]) {
    expect(reply.headers['cache-control']).toBe('private');
    expect(reply.headers['cdn-cache-control']).toBeUndefined();
  }
});
