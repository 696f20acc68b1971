import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { targetOf } from '../../src/edge/target.js';
import { answersDirectly } from '../../src/http/reports.js';
import { parseTopology } from '../../src/planning/topology/index.js';
import { cmcd, hlsTitle, startOrigin } from '../support/origin.js';
import { CACHES } from './caches.js';

const LARGE = randomBytes(2_500_000);
const HINT = '"origin";paceline-mode=fast;paceline-shift=900;paceline-sid="a";paceline-sn=1';
const ODD_NAME = 'b"; }\n$host {"é';

/** Answers `/<tag>/<name>` with that tag and a hint, and as the name asks. */
async function startStub(role) {
  const seen = [];
  const server = createServer((incoming, response) => {
    const { url, headers } = incoming;
    if (url === '/healthz') return response.end();
    seen.push({ url, headers });
    if (role === 'peer' && url.includes('busy')) return response.writeHead(503).end();
    if (role === 'peer' && url.includes('silent')) return;
    const tag = /^\/([01]+)\//.exec(url)?.[1];
    if (tag) response.setHeader('Paceline-Tag', `"${tag}";v=1`);
    response.setHeader('Cache-Control', headers['x-answer'] ?? 'max-age=600');
    response.setHeader('CMSD-Dynamic', HINT);
    response.setHeader('Server-Timing', ['paceline;desc="paceline-mode=fast"']);
    response.setHeader('ETag', '"1"');
    if (url.includes('slow')) return setTimeout(() => response.end(role), 150);
    if (!url.includes('large')) return response.end(role);
    const [, from, to] = /(\d+)-(\d*)/.exec(headers.range ?? '') ?? [];
    if (!from) return response.end(LARGE);
    const last = Math.min(Number(to || Infinity), LARGE.length - 1);
    response.statusCode = 206;
    response.setHeader('Content-Range', `bytes ${from}-${last}/${LARGE.length}`);
    response.end(LARGE.subarray(Number(from), last + 1));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    seen,
    server,
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  };
}

async function ask({ url }, path, headers = {}) {
  const [response] = await once(request(url, { path, headers, agent: false }).end(), 'response');
  const body = await buffer(response);
  return { status: response.statusCode, headers: response.headers, body, text: String(body) };
}

describe.each(CACHES)('$name on the exported text', ({ find, need, start }) => {
  let origin, peer, flaky, dead, cache;
  const get = (path, headers) => ask(cache, path, headers);
  async function fetchesForTwo(path, headers) {
    const before = origin.seen.length;
    for (const _ of [1, 2]) expect((await get(path, headers)).text, `answer ${_}`).toBe('origin');
    return origin.seen.length - before;
  }

  beforeAll(async () => {
    if (!find()) return;
    [origin, peer, flaky, dead] = await Promise.all(
      ['origin', 'peer', 'peer', 'peer'].map(startStub),
    );
    dead.server.on('connection', (socket) => socket.resetAndDestroy());
    const topology = parseTopology({
      nodes: [
        { name: ODD_NAME, color: '0001' },
        { name: `${ODD_NAME}2`, color: '0010', url: peer.url },
        { name: 'flaky', color: '0100', url: flaky.url },
        { name: 'dead', color: '1000', url: dead.url },
      ],
      origins: [origin.url],
    });
    cache = await start({ topology, name: ODD_NAME, peerTimeoutMs: 700 });
    return () => cache.stop();
  });
  afterAll(() => [origin, peer, flaky, dead].forEach((stub) => stub?.close()));
  beforeEach((context) => {
    need(context);
    for (const stub of [origin, peer, flaky]) stub.seen.length = 0;
  });

  test('stores only what the origin tags with its color', async () => {
    expect(await fetchesForTwo('/0001/a.ts')).toBe(1);
    expect(await fetchesForTwo('/1111/a.ts')).toBe(1);
    for (const tag of ['1110', '0000', '00011', 'none']) {
      expect(await fetchesForTwo(`/${tag}/a.ts`), tag).toBe(2);
    }
    expect((await get('/0001/a.ts')).headers['cache-status']).toMatch(/; hit$/);
  });

  test("does not let a request's tag decide what is stored", async () => {
    expect(await fetchesForTwo('/0000/b.ts?tag=1111')).toBe(2);
    expect(await fetchesForTwo('/0001/b.ts?tag=0000')).toBe(1);
  });

  test('keeps tag and CMCD out of the key, and every other byte in it', async () => {
    const same = ['?s=a%2Fb', '?tag=0001&s=a%2Fb&CMCD=x', '?CMCD=y&tag=zz&s=a%2Fb&tag'];
    const others = ['?s=a%2fb', '?s=a/b', '?s=a%2Fb&TAG=1', '?s=a%2Fb&xtag=1', '&tag=1', '%41//x'];
    for (const rest of [...same, ...others]) await get(`/0001/c${rest}`);
    expect(origin.seen.map(({ url }) => url)).toEqual(
      [same[0], ...others].map((rest) => `/0001/c${rest}`),
    );
  });

  test('strips a query as paceline edge does', async () => {
    const ours = ['tag', 'tag=', 'tag=0001', 'CMCD=a%3D1'];
    const parameter = fc.constantFrom(...ours, '', 'a=+%20', 'tags=1', 'b=?tag=1', 'cmcd=$1');
    const query = fc.array(parameter, { minLength: 1, maxLength: 4 });
    await fc.assert(
      fc.asyncProperty(query, async (parameters) => {
        const url = `/0000/d?${parameters.join('&')}`;
        await get(url);
        expect(origin.seen.at(-1).url).toBe(targetOf(url));
      }),
    );
  });

  test('forwards no report with a segment, and replays no hint', async () => {
    for (const sid of ['a', 'b']) {
      const { headers } = await get(`/0001/e.ts?${cmcd(sid, 1, 0)}`, { 'CMCD-Session': 'sid="a"' });
      expect(headers['cmsd-dynamic']).toBeUndefined();
      expect(headers['server-timing']).toBe('paceline-tag;desc="0001"');
      expect(headers['paceline-tag']).toBe('"0001";v=1');
    }
    expect(origin.seen).toHaveLength(1);
    expect(JSON.stringify(origin.seen)).not.toMatch(/cmcd/i);
  });

  test('passes the API through whole, with its hints', async () => {
    const url = '/api/pace?src=%2Fa&tag=0010&CMCD=sn%3D1';
    expect(await fetchesForTwo(url)).toBe(2);
    expect((await get(url)).headers['cmsd-dynamic']).toBe(HINT);
    expect(origin.seen[0].url).toBe(url);
  });

  test('shows the origin a foreign cache and a forwarded client on every path', async () => {
    for (const path of ['/api/info', '/metrics', '/0000/f.ts']) await get(path);
    expect(origin.seen).toHaveLength(3);
    for (const seen of origin.seen) {
      expect(answersDirectly(seen, { behindCdn: false })).toBe(false);
      expect(seen.headers['x-forwarded-for']).toBe('127.0.0.1');
    }
  });

  test('lets no unmarked request follow an upgrade that was refused', async () => {
    const socket = connect(Number(new URL(cache.url).port), '127.0.0.1');
    const upgrade = 'Connection: Upgrade\r\nUpgrade: websocket';
    socket.write(`GET /api/rooms/x HTTP/1.1\r\nHost: a\r\n${upgrade}\r\n\r\n`);
    await once(socket, 'readable');
    socket.write('GET /metrics HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n');
    await text(socket).catch(() => undefined);
    expect(origin.seen[0].headers.upgrade).toBe('websocket');
    for (const { headers } of origin.seen) expect(headers['x-forwarded-for']).toBe('127.0.0.1');
  });

  test('stores nothing private, authorized or without a lifetime', async () => {
    const answers = ['private', 'no-cache', 'no-store'].map((word) => `max-age=600, ${word}`);
    for (const [at, answer] of [...answers, 'public'].entries()) {
      expect(await fetchesForTwo(`/0001/g${at}`, { 'X-Answer': answer }), answer).toBe(2);
    }
    expect(await fetchesForTwo('/0001/h', { Authorization: 'Bearer a' })).toBe(2);
    expect(await fetchesForTwo('/0001/h', { Cookie: 'a=1' })).toBe(1);
  });

  test('makes one fetch for simultaneous misses', async () => {
    const answers = await Promise.all(Array.from({ length: 8 }, () => get('/0001/slow')));
    expect(answers.map(({ text }) => text)).toEqual(Array(8).fill('origin'));
    expect(origin.seen).toHaveLength(1);
  });

  test.each([
    ['stored', '/0001/large', true],
    ['not stored', '/0000/large', false],
    ['at a peer', '/0010/large?tag=0010', false],
    ['at a dead peer', '/1000/large?tag=1000', false],
  ])('answers ranges of a file that is %s', async (_, path, isStored) => {
    const fetches = [];
    for (const from of [1_000_000, 1_000_100]) {
      const { status, body } = await get(path, { Range: `bytes=${from}-2200000` });
      expect(status).toBe(206);
      expect(body.equals(LARGE.subarray(from, 2_200_001))).toBe(true);
      fetches.push(origin.seen.length + peer.seen.length);
    }
    expect(fetches[0] === fetches[1]).toBe(isStored);
    if (!isStored) expect([...origin.seen, ...peer.seen].at(-1).headers.range).toMatch(/^bytes=/);
    expect((await get(path)).body.equals(LARGE)).toBe(true);
  });

  test('sends a miss to the peer of its color, with its tag and no report', async () => {
    expect((await get('/0010/i?tag=0010&s=1&CMCD=x')).text).toBe('peer');
    expect((await get('/0010/i?tag=0010')).text).toBe('peer');
    for (const tag of ['0011', '0000', '010', 'x']) {
      expect((await get(`/0010/i?tag=${tag}`)).text, tag).toBe('origin');
    }
    expect(peer.seen.map(({ url }) => url)).toEqual(['/0010/i?s=1&tag=0010', '/0010/i?tag=0010']);
  });

  test('asks the origin when a peer is dead or failing', async () => {
    expect((await get('/1000/j?tag=1000')).text).toBe('origin');
    expect((await get('/0100/busy?tag=0100')).text).toBe('origin');
    expect(flaky.seen).toHaveLength(1);
    expect(origin.seen.map(({ url }) => url)).toEqual(['/1000/j', '/0100/busy']);
  });

  test('routes a request once, and refuses one that keeps coming back', async () => {
    await get('/0010/k?tag=0010');
    const own = peer.seen[0].headers['cdn-loop'];
    for (const loop of [own, 'paceline-other']) {
      expect((await get('/0010/k?tag=0010', { 'CDN-Loop': loop })).text).toBe('origin');
    }
    expect((await get('/0010/k?tag=0010', { 'CDN-Loop': 'some-cdn' })).text).toBe('peer');
    expect((await get('/0010/k', { 'CDN-Loop': `${own}, ${own}` })).status).toBe(508);
  });

  // Last, because nginx then leaves this peer alone for a while.
  test('asks the origin when a peer is silent', async () => {
    expect((await get('/0010/silent?tag=0010')).text).toBe('origin');
    expect(peer.seen).toHaveLength(1);
  });

  test('caches a real origin under its mount path, with no color', async () => {
    const real = await startOrigin(hlsTitle('film'), { mount: '/video' });
    const front = await start({ upstream: `${real.url}/video` });
    onTestFinished(front.stop);
    const info = await ask(front, '/video/api/info');
    expect(JSON.parse(info.text).reportOnSegments).toBe(false);
    const statuses = [];
    for (const file of ['index.m3u8', 'index.m3u8', '0.ts?tag=0001', `0.ts?${cmcd('a', 1, 0)}`]) {
      const { status, headers } = await ask(front, `/video/media/film/${file}`);
      statuses.push(`${status} ${headers['cache-status'].split('; ')[1]}`);
    }
    expect(statuses).toEqual(['200 fwd=miss', '200 fwd=miss', '200 fwd=miss', '200 hit']);
  });
});

test('nginx and Varnish share one copy as peers', async (context) => {
  const [nginx, varnish] = CACHES;
  for (const { need } of CACHES) need(context);
  const origin = await startStub('origin');
  onTestFinished(origin.close);
  const network = (url) =>
    parseTopology({
      nodes: [
        { name: 'near', color: '01' },
        { name: 'far', color: '10', url },
      ],
      origins: [origin.url],
    });
  const far = await varnish.start({ topology: network(), name: 'far' });
  onTestFinished(far.stop);
  const near = await nginx.start({ topology: network(far.url), name: 'near' });
  onTestFinished(near.stop);

  const statuses = [];
  for (const cache of [near, near, far]) {
    const { text, headers } = await ask(cache, '/10/a.ts?tag=10');
    statuses.push(`${text} ${headers['cache-status'].split('; ')[1]}`);
  }
  expect(statuses).toEqual(['origin fwd=miss', 'origin fwd=miss', 'origin hit']);
  expect(origin.seen).toHaveLength(1);
});
