import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { decodeHint, decodeTagHeader } from '../../../sdk/src/protocol/index.js';
import { createEdge } from '../../src/index.js';
import { decodePlacement, encodePlacement } from '../../src/library/placement-header.js';
import { cmcd, hlsTitle, serve, startOrigin } from '../support/origin.js';

const SECRET = 'correct-horse';
const film = hlsTitle('film', { segments: 200 });
const PACE = '/api/pace?src=%2Fmedia%2Ffilm%2Findex.m3u8';

async function startEdge(upstream, options = {}) {
  const problems = [];
  const edge = createEdge({
    upstream: upstream.url,
    onProblem: (error) => problems.push(error),
    ...options,
  });
  onTestFinished(() => edge.close());
  await edge.ready;
  return { edge, problems, ...(await serve(edge)) };
}

/** A viewer at a fixed phase, who reports each time it is called. */
function viewer(node, sid, startMs, path = PACE) {
  const startedAtMs = performance.now();
  let sn = 0;
  return async () => {
    const clockMs = performance.now();
    const { headers } = await node.get(
      `${path}&${cmcd(sid, ++sn, startMs + clockMs - startedAtMs, { clockMs })}`,
    );
    return { ...decodeHint(headers['cmsd-dynamic']), header: headers['cmsd-dynamic'] };
  };
}

describe('an edge', () => {
  it('paces its own viewers in its own name, on misses and hits', async () => {
    const edge = await startEdge(await startOrigin(film, { pacing: 'off' }), { name: 'tokyo' });
    await viewer(edge, 'ahead', 5000, '/media/film/0.ts?tag=1111')();
    const hint = await viewer(edge, 'behind', 0, '/media/film/0.ts?tag=1111')();
    expect(hint).toMatchObject({
      mode: 'fast',
      sid: 'behind',
      header: expect.stringMatching(/^"tokyo";[^,]*$/),
    });
  });

  it('brings its viewers together with those of another, through the origin', async () => {
    const origin = await startOrigin(film, { reportIntervalMs: 200 });
    const ahead = viewer(await startEdge(origin), 'ahead', 4000);
    const behind = viewer(
      await startEdge(await startEdge(origin, { name: 'upper', reportIntervalMs: 200 })),
      'behind',
      0,
    );
    await expect
      .poll(async () => [(await ahead()).mode, (await behind()).mode])
      .toEqual(['slow', 'fast']);
  });

  it("publishes its upstream's edges and forward buffer", async () => {
    const edges = [{ name: 'a', url: 'https://a.example', color: '01' }];
    const edge = await startEdge(await startOrigin(film, { edges, forwardBufferMs: 9000 }));
    expect(JSON.parse((await edge.get('/api/info')).text)).toMatchObject({
      edges,
      forwardBufferMs: 9000,
      reportOnSegments: true,
    });
    expect((await edge.get('/api/pace?src=/media/other.m3u8')).status).toBe(404);
  });
});

describe('counts', () => {
  const library = () => Object.assign({}, ...[...'abcdefghijkl'].map((name) => hlsTitle(name)));

  it('make hits raise a title, through a chain, and bring the new tag back', async () => {
    const origin = await startOrigin(library(), {
      edgeCapacityBytes: 7000,
      windowMs: 300,
      secret: SECRET,
    });
    const upper = await startEdge(origin, { name: 'upper', secret: SECRET });
    const edge = await startEdge(upper, { name: 'lower', secret: SECRET });
    const tagOf = async (title) =>
      decodeTagHeader((await edge.get(`/media/${title}/0.ts`)).headers['paceline-tag']).tag;
    expect(await tagOf('l')).not.toBe('1111');
    await expect.poll(() => tagOf('l'), { interval: 10 }).toBe('1111');
    expect(edge.edge.stats().misses).toBe(1);
  });

  it('need the secret', async () => {
    const origin = await startOrigin(film, { secret: SECRET });
    const post = async (headers, body = '{"titles":[{"id":"film"}]}') =>
      (await fetch(`${origin.url}/api/counts`, { method: 'POST', headers, body })).status;
    expect(await post({})).toBe(403);
    expect(await post({ 'paceline-secret': SECRET })).toBe(200);
    expect(await post({ 'paceline-secret': SECRET }, '{"titles":7}')).toBe(400);

    const edge = await startEdge(origin, { secret: 'another-secret' });
    await edge.get('/media/film/0.ts');
    await expect
      .poll(() => edge.problems.map(String))
      .toEqual([expect.stringContaining('same --secret')]);
  });

  it('are refused by an origin that has none', async () => {
    const { url } = await startOrigin(film);
    const response = await fetch(`${url}/api/counts`, {
      method: 'POST',
      headers: { 'paceline-secret': '' },
      body: '{}',
    });
    expect(response.status).toBe(403);
  });
});

it('reads back any placement from its headers', () => {
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });
  const name = fc.string({ unit: 'grapheme' });
  const placements = fc.record({
    title: fc.record({
      id: name,
      paths: fc.constant([]),
      sizeBytes: fc.nat(),
      durationMs: maybe(fc.nat()),
      segmentMs: maybe(fc.nat()),
      live: fc.boolean(),
    }),
    role: fc.constantFrom('manifest', 'init', 'segment', 'file'),
    rendition: maybe(name),
    track: maybe(fc.constantFrom('main', 'audio', 'other')),
    startMs: maybe(fc.nat()),
    durationMs: maybe(fc.nat()),
  });
  fc.assert(
    fc.property(placements, (placement) => {
      expect(decodePlacement(Object.fromEntries(new Headers(encodePlacement(placement))))).toEqual(
        placement,
      );
    }),
  );
  expect(decodePlacement({ 'paceline-title': '"%"', 'paceline-segment': 'file' })).toBeUndefined();
});
