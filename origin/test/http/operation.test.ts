import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FrameEnds } from '../../src/http/frame-ends.js';
import { admitAdmin } from '../../src/http/operation/admin-access.js';
import { RateLimit } from '../../src/http/operation/rate-limit.js';
import { gate, kill, open, SECRET, startPair } from '../edge/rig.js';
import { cmcd, hlsTitle } from '../support/origin.js';
import { enterRoom, SEGMENT, startBoth } from './operation-rig.js';

const adminToken = 'let-me-look';
const json = async (node, path, method = 'GET', headers = {}) =>
  JSON.parse((await node.get(path, headers, method)).text);

describe.each(['origin', 'edge'])('an %s', (role) => {
  const start = async (options = {}) =>
    (await startBoth(role === 'origin' ? options : {}, role === 'edge' ? options : {}))[role];
  const administer = (get, headers) =>
    Promise.all([
      ...['/metrics', '/status', '/api/status'].map((path) => get(path, headers)),
      get('/api/purge?title=film', headers, 'POST'),
    ]).then((replies) => [...new Set(replies.map(({ status }) => status))]);

  it('is administered with no token only by a direct, local request', async () => {
    const { get, server } = await start();
    expect(await administer(get, {})).toEqual([200]);
    for (const headers of [
      { via: '1.1 paceline-b' },
      { 'x-forwarded-for': '127.0.0.1' },
      { host: 'localhost.example' },
      { origin: 'http://site.example' },
      { 'sec-fetch-site': 'cross-site' },
    ]) {
      expect(await administer(get, headers)).toEqual([403]);
    }
    const socket = connect(server.address().port, '127.0.0.1');
    socket.write('GET /metrics HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n');
    expect(await text(socket)).toMatch(/^HTTP\/1.1 403/);
  });

  it('asks everyone for its token once it has one', async () => {
    const { get } = await start({ adminToken });
    const basic = { authorization: `Basic ${btoa(`me:${adminToken}`)}` };
    expect(await administer(get, {})).toEqual([401]);
    expect(await administer(get, { authorization: 'Bearer something-else' })).toEqual([401]);
    const bearer = { authorization: `Bearer ${adminToken}`, via: '1.1 proxy' };
    expect(await administer(get, bearer)).toEqual([200]);
    expect(await administer(get, basic)).toEqual([200]);
    expect(await administer(get, { ...basic, 'sec-fetch-site': 'cross-site' })).toEqual([403]);
    expect((await get('/api/purge?title=film', basic)).status).toBe(405);
  });

  it('counts what it sends, in series that no request adds to', async () => {
    const { get } = await start();
    const series = async () => (await get('/metrics')).text.replace(/ \S+$/gm, '');
    const before = await series();
    await get(SEGMENT);
    await get(SEGMENT, { range: 'bytes=0-99' });
    await get('/media/missing', {}, 'HEAD');
    expect((await get('/metrics')).text.split('\n')).toEqual(
      expect.arrayContaining([
        'paceline_sent_bytes_total{route="media"} 1100',
        'paceline_responses_total{route="media",status="2xx"} 2',
        'paceline_responses_total{route="media",status="4xx"} 1',
        'paceline_media_first_byte_seconds_bucket{le="+Inf"} 3',
        '# TYPE paceline_responses_total counter',
      ]),
    );
    expect(await series()).toBe(before);
  });

  it('logs misses and hits alike, with no credentials', async () => {
    const lines = [];
    const { get, url } = await start({ onRequest: (line) => lines.push(line) });
    const path = `/media/film/1.ts?sig=hush&${cmcd('ann', 1, 0)}`;
    const headers = { 'user-agent': 'tv', cookie: 'hush' };
    await get(path, headers);
    await get(path, headers);
    const { id } = await enterRoom(url);
    await get(`/api/rooms/${id}`);
    const line = {
      ...{ time: expect.closeTo(Date.now(), -5), method: 'GET', url: '/media/film/1.ts' },
      ...{ status: 200, bytes: 1000, client: '127.0.0.1', userAgent: 'tv', sid: 'ann' },
      ...{ title: 'film', rendition: expect.any(String), startMs: 4000, durationMs: 4000 },
    };
    await expect.poll(() => lines.map(({ url }) => url)).toContain('/api/rooms/-');
    expect(lines.filter(({ title }) => title)).toEqual([line, line]);
    expect(JSON.stringify(lines)).not.toMatch(new RegExp(`hush|${id}`));
  });

  it('refuses a long URL, and an address that asks too often', async () => {
    const { get } = await start({ maxRequestRate: 0.2, trustProxy: true });
    const from = (address) => get(SEGMENT, { 'x-forwarded-for': `192.0.2.9, ${address}` });
    expect((await get(`${SEGMENT}?${'x'.repeat(8200)}`)).status).toBe(414);
    const replies = [await from('192.0.2.1'), await from('192.0.2.1'), await from('192.0.2.1')];
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 429]);
    expect(Number(replies[2].headers['retry-after'])).toBeGreaterThan(0);
    expect((await from('192.0.2.2')).status).toBe(200);
  });

  it('drains: unready, rooms closed with a frame, media still served', async () => {
    const node = await start();
    const { closed } = await enterRoom(node.url);
    expect((await node.get('/readyz')).status).toBe(200);
    await node[role].drain();
    expect(await closed).toBe(1001);
    const replies = await Promise.all(['/readyz', '/healthz', SEGMENT].map((p) => node.get(p)));
    expect(replies.map(({ status }) => status)).toEqual([503, 200, 200]);
  });
});

it('a server on every interface is not local, even to itself', () => {
  const response = { setHeader() {}, end() {} };
  const on = (address) => ({
    headers: { host: 'localhost' },
    socket: { remoteAddress: '127.0.0.1', server: { address: () => ({ address }) } },
  });
  const admitted = ['0.0.0.0', '::', '::1'].map((at) => admitAdmin(on(at), response, {}));
  expect(admitted).toEqual([false, false, true]);
});

describe('the default rate', () => {
  const allowedOf = (addressAt, headers = {}) => {
    const limit = new RateLimit({ secret: SECRET });
    return Array.from({ length: 12_000 }, (_, index) =>
      limit.waitMs({ headers, socket: { remoteAddress: addressAt(index) } }, 0),
    ).filter((waitMs) => waitMs === 0).length;
  };

  it('holds an address, or an IPv6 network, to its burst', () => {
    expect(allowedOf(() => '192.0.2.1')).toBe(10_000);
    expect(allowedOf((index) => `2001:db8::${index.toString(16)}`)).toBe(10_000);
  });

  it('spares loopback and edges', () => {
    expect(allowedOf(() => '::ffff:127.0.0.1')).toBe(12_000);
    expect(allowedOf(() => '192.0.2.1', { 'cdn-loop': 'paceline-a' })).toBe(12_000);
    expect(allowedOf(() => '192.0.2.1', { 'paceline-secret': SECRET })).toBe(12_000);
  });
});

describe('the status', () => {
  it("shows titles, groups, and the edges' savings", async () => {
    const { origin, edge } = await startBoth({ reportIntervalMs: 1000 });
    await edge.get(SEGMENT);
    await expect.poll(() => edge.stats().storedEntries).toBe(1);
    for (let round = 0; round < 3; round++) await edge.get(SEGMENT);
    await origin.get(`/api/pace?src=/media/film/index.m3u8&${cmcd('ann', 1, 200_000)}`);
    // Positions are as of the pacer's last round.
    await expect
      .poll(async () => (await json(origin, '/api/status')).titles[0])
      .toMatchObject({
        ...{ id: 'film', tag: '1111', popularity: 'high', viewers: 1 },
        groups: [{ size: 1, positionMs: expect.closeTo(200_000, -4) }],
      });
    const { edges } = await json(origin, '/api/status');
    expect(edges).toMatchObject([{ name: 'a', cache: { hits: 3, misses: 1, savedBytes: 3000 } }]);
    expect((await origin.get('/status')).text).toMatch(/75\.0%.*3kB.*1 viewer at 3:/s);
  });

  it('keeps names as text', async () => {
    const { origin } = await startBoth({}, {}, hlsTitle('<img src=x>'));
    const page = (await origin.get('/status')).text;
    expect(page).toContain('&#60;img src=x&#62;');
    expect(page).not.toContain('<img');
  });
});

describe('a purge', () => {
  it('passes from the origin to its edges, and leaves other titles', async () => {
    const { origin, edge } = await startBoth({ secret: SECRET }, { secret: SECRET, adminToken });
    for (const path of [SEGMENT, '/media/film/1.ts', '/media/other/0.ts']) await edge.get(path);
    await expect.poll(() => edge.stats().storedEntries).toBe(3);
    expect(await json(origin, '/api/purge?title=film', 'POST')).toEqual({
      ...{ title: 'film', entries: 2 },
      edges: [{ name: 'a', entries: 2 }],
    });
    expect((await edge.get(SEGMENT)).headers['cache-status']).toContain('uri-miss');
    expect((await edge.get('/media/other/0.ts')).headers['cache-status']).toContain('hit');
  });

  it('fails, naming the edge that refused or is down', async () => {
    const { origin, edge } = await startBoth({}, { adminToken });
    const purge = () => origin.get('/api/purge?title=film', {}, 'POST');
    expect(await purge()).toMatchObject({ status: 502, text: expect.stringContaining('--secret') });
    kill(edge);
    expect(await purge()).toMatchObject({ status: 502, text: expect.stringContaining('reach') });
  });

  it('keeps out a body that was on its way', async () => {
    const { opened, release } = gate();
    const edge = await startPair((_, response, nth) => {
      const placement = { 'paceline-title': '"film"', 'paceline-segment': 'segment' };
      response.writeHead(200, { ...placement, 'cache-control': 'max-age=60', 'content-length': 2 });
      response.write('v');
      void opened.then(() => response.end(String(nth)));
    });
    const arriving = await open(edge.url + SEGMENT);
    await edge.get('/api/purge?title=film', {}, 'POST');
    release();
    await once(arriving.resume(), 'end');
    expect((await edge.get(SEGMENT)).text).toBe('v2');
  });
});

it('finds the ends of WebSocket frames, however they are cut', () => {
  const frameOf = (length) => {
    const [high, middle, low] = [length >> 16, (length >> 8) & 255, length & 255];
    const long = length < 65_536 ? [126, middle, low] : [127, 0, 0, 0, 0, 0, high, middle, low];
    return Buffer.concat([
      Buffer.from([0x81, ...(length < 126 ? [length] : long)]),
      Buffer.alloc(length, 126),
    ]);
  };
  const lengths = fc.array(fc.constantFrom(0, 1, 125, 126, 65_535, 65_536), { maxLength: 4 });
  fc.assert(
    fc.property(lengths, fc.nat(12), (sizes, cut) => {
      const ends = new FrameEnds();
      for (const frame of sizes.map(frameOf)) {
        ends.take(frame.subarray(0, cut));
        expect(ends.isBetweenFrames).toBe(cut === 0 || cut >= frame.length);
        ends.take(frame.subarray(cut));
        expect(ends.isBetweenFrames).toBe(true);
      }
    }),
  );
});
