import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { fileOf, kill, serveFile, startPair } from './rig.js';

const counting =
  (headers, status = 200) =>
  (_, response, count) =>
    response.writeHead(status, headers).end(`answer ${count}`);
const STALE = { 'cache-control': 'max-age=60', age: '100' };

describe('freshness', () => {
  it('fetches a segment with one plain request, and then hits', async () => {
    const file = fileOf(3_000_000, { headers: { age: '7' } });
    const { get, seen, stats } = await startPair(serveFile(file));
    const [miss, hit] = [await get('/a.ts'), await get('/a.ts')];
    expect(miss.body.equals(file.body) && hit.body.equals(file.body)).toBe(true);
    expect(seen.map(({ headers }) => headers.range)).toEqual([undefined]);
    expect(miss.headers['cache-status']).toBe('paceline-a; fwd=uri-miss; fwd-status=200');
    expect(hit.headers['cache-status']).toMatch(/^paceline-a; hit; ttl=[45]\d$/);
    expect(hit.headers['server-timing']).toBe(
      `paceline-cache;desc="${hit.headers['cache-status']}"`,
    );
    expect(Number(hit.headers.age)).toBeGreaterThanOrEqual(7);
    expect(stats()).toMatchObject({ hits: 1, misses: 1, upstreamFetches: 1, upstreamBytes: 3e6 });
  });

  it.each([
    [{ 'cache-control': 'max-age=60' }, true],
    [{ 'cache-control': 'MAX-AGE=0, s-maxage=60' }, true],
    [{ expires: 'Fri, 01 Jan 2100 00:00:00 GMT' }, true],
    [{ 'last-modified': 'Sat, 01 Jan 2000 00:00:00 GMT' }, true],
    [{ 'cache-control': 'x="private, no-store", max-age=60' }, true],
    [{}, false],
    [STALE, false],
    [{ expires: '3000' }, false],
    [{ 'cache-control': 'max-age=-60' }, false],
    [{ 'cache-control': 'max-age=60, no-cache' }, false],
    [{ 'cache-control': 'max-age=60, private' }, false],
    [{ 'cache-control': 'max-age=60, No-Store' }, false],
    [{ 'cache-control': 'max-age=60', vary: '*' }, false],
    [{ 'cache-control': 'max-age=60', 'set-cookie': 'session=1' }, false],
  ])('given %j, reuses the response: %s', async (headers, isReused) => {
    const { get } = await startPair(counting(headers));
    await get('/a');
    expect((await get('/a')).text).toBe(isReused ? 'answer 1' : 'answer 2');
  });

  it('checks a stale response, and takes its new lifetime from the 304', async () => {
    const file = fileOf(100, { headers: STALE });
    const { get, seen, stats } = await startPair(serveFile(file));
    await get('/a');
    file.headers = {};
    const checked = await get('/a');
    expect(checked.body).toEqual(file.body);
    expect(checked.headers['cache-status']).toBe('paceline-a; fwd=stale; fwd-status=304');
    expect((await get('/a')).headers['cache-status']).toContain('hit');
    expect(seen[1].headers['if-none-match']).toBe('"1"');
    expect(stats().upstreamBytes).toBe(100);
  });

  it('serves a replaced file as soon as it checks', async () => {
    const file = fileOf(100, { headers: STALE });
    const { get } = await startPair(serveFile(file));
    await get('/a');
    Object.assign(file, fileOf(50, { etag: '"2"' }));
    expect((await get('/a')).body).toEqual(file.body);
  });

  it('serves stale while it checks, where that is allowed', async () => {
    const headers = { ...STALE, 'cache-control': 'max-age=60, stale-while-revalidate=600' };
    const { get } = await startPair(counting(headers));
    await get('/a');
    expect((await get('/a')).text).toBe('answer 1');
    await expect.poll(async () => (await get('/a')).text).not.toBe('answer 1');
  });

  it("obeys the client's directives", async () => {
    const { get } = await startPair(counting({ 'cache-control': 'max-age=60' }));
    expect((await get('/a', { 'cache-control': 'only-if-cached' })).status).toBe(504);
    await get('/a', { 'cache-control': 'no-store' });
    expect((await get('/a')).text).toBe('answer 2');
    expect((await get('/a', { 'cache-control': 'no-cache' })).text).toBe('answer 3');
    expect((await get('/a', { 'cache-control': 'min-fresh=90' })).text).toBe('answer 4');
    expect((await get('/a', { 'cache-control': 'only-if-cached' })).text).toBe('answer 4');
  });

  it('answers conditions and HEAD the same on a miss and on a hit', async () => {
    const { get, seen } = await startPair(serveFile(fileOf(100)));
    for (let round = 0; round < 2; round++) {
      expect((await get('/a', {}, 'HEAD')).headers['content-length']).toBe('100');
      expect((await get('/a', { 'if-none-match': '"1"' })).status).toBe(304);
      expect((await get('/b', { 'if-match': '"2"' })).status).toBe(412);
    }
    expect(seen).toHaveLength(3);
  });

  it.each([
    ['/live.m3u8', '#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n0.ts\n', 'max-age=1'],
    ['/live.mpd', '<MPD xmlns="x" type="dynamic"></MPD>', 'max-age=1'],
    ['/done.m3u8', '#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXT-X-ENDLIST\n', 'max-age=60'],
  ])('keeps %s no longer than it can stay true', async (path, body, lifetime) => {
    const { get, seen } = await startPair(
      serveFile({ body: Buffer.from(body), headers: { age: '2' } }),
    );
    expect((await get(path)).headers['cache-control']).toBe(lifetime);
    await get(path);
    expect(seen).toHaveLength(lifetime === 'max-age=1' ? 2 : 1);
  });

  it('knows a live playlist that has no extension', async () => {
    const body = Buffer.from('\uFEFF#EXTM3U\r\n#EXT-X-TARGETDURATION:2\r\n');
    const { get, seen } = await startPair(serveFile({ body, headers: { age: '2' } }));
    await get('/live');
    await get('/live');
    expect(seen).toHaveLength(2);
  });

  it('stays within its byte budget', async () => {
    const { get, stats } = await startPair(serveFile(fileOf(30_000)), {
      cacheSizeBytes: 100_000,
      policy: 'lru',
    });
    for (let index = 0; index < 10; index++) await get(`/${index}`);
    expect(stats().storedEntries).toBe(3);
    expect(stats().storedBytes).toBeLessThanOrEqual(100_000);
  });
});

describe('who may have a response', () => {
  it("keeps an authorized request's answer to itself", async () => {
    const { get } = await startPair(counting({ 'cache-control': 'max-age=60' }));
    await get('/a', { authorization: 'Bearer one' });
    expect((await get('/a')).text).toBe('answer 2');
    expect((await get('/a', { authorization: 'Bearer two' })).text).toBe('answer 3');
  });

  it('shares it if it is public', async () => {
    const { get } = await startPair(counting({ 'cache-control': 'public, max-age=60' }));
    await get('/a', { authorization: 'Bearer one' });
    expect((await get('/a', { authorization: 'Bearer two' })).text).toBe('answer 1');
  });

  it('keeps variants apart', async () => {
    const { get } = await startPair(counting({ 'cache-control': 'max-age=60', vary: 'Origin' }));
    const answers = [];
    for (const origin of ['x', 'y', 'x', 'y']) answers.push((await get('/a', { origin })).text);
    expect(answers).toEqual(['answer 1', 'answer 2', 'answer 1', 'answer 2']);
  });

  it('passes other methods through, and forgets what they change', async () => {
    const { url, get } = await startPair(async (request, response, count) => {
      const headers = { 'cache-control': 'max-age=60', 'content-location': '/b' };
      response.writeHead(200, headers).end(`${count}${await text(request)}`);
    });
    await get('/a');
    await get('/b');
    expect(await (await fetch(`${url}/a`, { method: 'POST', body: ' sent' })).text()).toBe(
      '3 sent',
    );
    expect([(await get('/a')).text, (await get('/b')).text]).toEqual(['4', '5']);
  });
});

describe('when the upstream fails', () => {
  it('serves stale content, and 502 for what it lacks', async () => {
    const { get, upstream, problems } = await startPair(counting(STALE));
    await get('/a');
    kill(upstream);
    const stale = await get('/a');
    expect(stale.text).toBe('answer 1');
    expect(stale.headers['cache-status']).toContain('detail=upstream-down');
    expect((await get('/b?signature=1')).status).toBe(502);
    expect(problems).toEqual([expect.stringContaining('cannot serve /b from')]);
  });

  it.each([
    ['max-age=0', 200],
    ['max-age=0, must-revalidate', 503],
  ])('answers a 503 for content with %s by %i', async (lifetime, status) => {
    const { get } = await startPair((_, response, count) =>
      response.writeHead(count > 1 ? 503 : 200, { 'cache-control': lifetime }).end(),
    );
    await get('/a');
    expect((await get('/a')).status).toBe(status);
  });

  it('does not bring back what the upstream withdrew', async () => {
    const { get, upstream } = await startPair((_, response, count) =>
      response.writeHead(count > 1 ? 404 : 200).end(),
    );
    await get('/a');
    await get('/a');
    kill(upstream);
    expect((await get('/a')).status).toBe(502);
  });

  it('never stores an error', async () => {
    const { get } = await startPair(counting({ 'cache-control': 'max-age=60' }, 500));
    await get('/a');
    expect((await get('/a')).text).toBe('answer 2');
  });

  it.each([{ 'content-length': 100 }, {}])('never stores a cut body (%j)', async (length) => {
    const { get, stats } = await startPair((_, response) => {
      response.writeHead(200, { 'cache-control': 'max-age=60', ...length });
      response.write('half', () => response.destroy());
    });
    await expect(get('/a')).rejects.toThrow();
    await expect(get('/a')).rejects.toThrow();
    expect(stats()).toMatchObject({ storedEntries: 0, upstreamFetches: 2 });
  });

  it('answers 504 for one that is silent', async () => {
    const { get } = await startPair(() => undefined, { upstreamTimeoutMs: 50 });
    expect((await get('/a')).status).toBe(504);
  });
});
