import { describe, expect, it } from 'vitest';
import { fileOf, gate, kill, reserve, SECRET, serveFile, startEdge, startUpstream } from './rig.js';

/** Edge `a` has color 01, and `b`, which is not yet started, has 10. */
async function startColored(file, options = {}) {
  const upstream = await startUpstream(serveFile(file));
  const [here, peer] = [await reserve(), await reserve()];
  const nodes = [
    { name: 'a', url: here.url, color: '01' },
    { name: 'b', url: peer.url, color: '10' },
  ];
  const a = await startEdge(upstream.url, { topology: { nodes }, ...options }, here);
  return { upstream, a, peer, nodes };
}

describe('color routing', () => {
  it('asks the peer that the tag matches, and shows the path', async () => {
    const { upstream, a, peer, nodes } = await startColored(fileOf(100));
    await startEdge(upstream.url, { name: 'b', topology: { nodes } }, peer);
    expect((await a.get('/x?s=1&tag=10')).headers['cache-status']).toBe(
      'paceline-b; fwd=uri-miss; fwd-status=200, paceline-a; fwd=uri-miss; fwd-status=200; detail=peer',
    );
    for (const tag of ['01', '11', '00', '1', 'junk']) await a.get(`/${tag}?tag=${tag}`);
    expect(a.stats()).toMatchObject({ peerFetches: 1, peerBytes: 100, upstreamFetches: 5 });
    expect(upstream.seen[0].url).toBe('/x?s=1');
  });

  it('does not deadlock when two edges ask each other', async () => {
    const file = fileOf(100);
    const { upstream, a, peer, nodes } = await startColored(file, { peerTimeoutMs: 60_000 });
    const b = await startEdge(upstream.url, {
      name: 'b',
      topology: { nodes },
      peerTimeoutMs: 60_000,
    });
    // Each has a fetch from the other under way before the other's request gets in.
    const both = gate();
    for (const [place, { edge }] of [
      [a, a],
      [peer, b],
    ]) {
      place.use(async (request, response) => {
        if (request.headers.via) await both.opened;
        edge(request, response);
      });
    }
    const answers = [a.get('/x?tag=10'), b.get('/x?tag=01')];
    await expect.poll(() => a.stats().peerFetches + b.stats().peerFetches).toBe(2);
    both.release();
    for (const { body } of await Promise.all(answers)) expect(body).toEqual(file.body);
  });

  it.each(['paceline-a', 'paceline-b'])(
    'goes upstream with a request that has passed %s',
    async (seen) => {
      const { a } = await startColored(fileOf(100));
      expect((await a.get('/x?tag=10', { 'cdn-loop': seen })).status).toBe(200);
      expect(a.stats().peerFetches).toBe(0);
    },
  );

  const half = (file, then) => (_, response) => {
    response.writeHead(200, {
      etag: '"1"',
      'cache-control': 'max-age=60',
      'content-length': file.body.length,
    });
    response.write(file.body.subarray(0, 500), () => then(response));
  };
  it.each([
    ['is dead', (peer) => kill(peer), 1000],
    ['hangs', (peer) => peer.use(() => undefined), 1000],
    ['answers 502', (peer) => peer.use((_, response) => response.writeHead(502).end()), 1000],
    ['dies in mid-body', (peer, file) => peer.use(half(file, ({ socket }) => socket.end())), 500],
    ['hangs in mid-body', (peer, file) => peer.use(half(file, () => undefined)), 500],
  ])('fails no request when the peer %s', async (_, spoil, upstreamBytes) => {
    const file = fileOf(1000);
    const { a, peer } = await startColored(file, { peerTimeoutMs: 1000 });
    spoil(peer, file);
    expect((await a.get('/x?tag=10')).body).toEqual(file.body);
    expect((await a.get('/x?tag=10')).body).toEqual(file.body);
    expect(a.stats()).toMatchObject({ peerFailures: 1, upstreamBytes, hits: 1 });
  });

  it('leaves a dead peer alone for a while, and says so once', async () => {
    const { a, peer } = await startColored(fileOf(100));
    kill(peer);
    for (const path of ['/x', '/y', '/z']) await a.get(`${path}?tag=10`);
    expect(a.stats().peerFetches).toBe(1);
    expect(a.problems).toEqual([expect.stringContaining('peer b failed')]);
  });

  it("does not finish a peer's body with another version", async () => {
    const { a, peer } = await startColored(fileOf(1000, { etag: '"2"' }));
    peer.use(half(fileOf(1000), ({ socket }) => socket.end()));
    await expect(a.get('/x?tag=10')).rejects.toThrow();
    expect(a.stats().storedEntries).toBe(0);
  });
});

describe('a chain', () => {
  /** Two edges, each with room for one file. */
  async function startChain(options, upperOptions = {}) {
    const file = fileOf(10_000);
    const upstream = await startUpstream(serveFile(file));
    const shared = { policy: 'lru', secret: SECRET, cacheSizeBytes: 15_000, ...options };
    const upper = await startEdge(upstream.url, { ...shared, name: 'upper', ...upperOptions });
    const lower = await startEdge(upper.url, { ...shared, name: 'lower' });
    const held = () => [upper, lower].map(({ stats }) => stats().storedEntries);
    return { file, upstream, upper, lower, held };
  }

  it.each([
    ['lce', [1, 1], [1, 1]],
    ['lcd', [1, 0], [1, 1]],
    ['mcd', [1, 0], [0, 1]],
  ])('places copies by %s', async (placement, first, second) => {
    const { lower, held, upstream } = await startChain({ placement });
    await lower.get('/x');
    await expect.poll(held).toEqual(first);
    await lower.get('/x');
    await expect.poll(held).toEqual(second);
    expect(upstream.seen).toHaveLength(1);
  });

  it('gives no copy away without the secret', async () => {
    const { upper, held } = await startChain({ placement: 'mcd' });
    await upper.get('/x');
    await upper.get('/x', { 'paceline-takes': '?1', 'paceline-secret': 'not-the-one' });
    expect(held()).toEqual([1, 0]);
  });

  it('moves an evicted entry up', async () => {
    const { file, lower, upper, upstream } = await startChain({ placement: 'mcd', moveUp: true });
    for (const path of ['/x', '/x', '/y', '/y']) await lower.get(path);
    await expect.poll(lower.stats).toMatchObject({ movedUp: 1, movedUpBytes: 10_000 });
    expect((await upper.get('/x')).body).toEqual(file.body);
    expect(upstream.seen).toHaveLength(2);
  });

  it('sends no bytes up that are there already', async () => {
    const { lower, upper } = await startChain({ moveUp: true }, { cacheSizeBytes: 25_000 });
    const offers = [];
    upper.server.on('request', ({ url, method }, response) => {
      if (url === '/api/move-up') offers.push({ method, response });
    });
    for (const path of ['/x', '/y']) await lower.get(path);
    await expect
      .poll(() => offers)
      .toMatchObject([{ method: 'HEAD', response: { statusCode: 204 } }]);
    expect(lower.stats().movedUpBytes).toBe(0);
  });

  it('refuses move-up with another secret, or a malformed entry', async () => {
    const { lower, upper } = await startChain({ moveUp: true }, { secret: 'another-secret' });
    for (const path of ['/x', '/y']) await lower.get(path);
    await expect.poll(() => lower.problems).toEqual([expect.stringContaining('another secret')]);
    const headers = { 'paceline-secret': 'another-secret', 'paceline-entry': 'e30=' };
    expect((await upper.get('/api/move-up', headers, 'PUT')).status).toBe(400);
  });
});
