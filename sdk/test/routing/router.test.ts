import { expect, it, vi } from 'vitest';
import { decodeReport, encodeHint } from '../../src/protocol/index.js';
import { startRouter, type Router } from '../../src/routing/router.js';
import { FakeNode, rig } from '../support/rig.js';

const SEGMENT = 'https://video.test/media/1.ts?sig=a%2fb+c~&tag=0011';
const EDGES = [
  { name: 'a', url: 'https://a.test', color: '0001' },
  { name: 'b', url: '../edges/b/', color: '0010' },
];

/** A playing viewer of a title that edge `a` keeps. */
async function routed(edges: unknown[] = EDGES, routing?: boolean) {
  const node = new FakeNode();
  Object.assign(node.info, { edges });
  node.headers = { 'Paceline-Title': '"film";size=1', 'Paceline-Tag': '"0001";v=1' };
  let router: Router | undefined;
  const parts = rig(
    { routing },
    { route: async (trip) => void (router = startRouter(trip)) },
    node,
  );
  await parts.play();
  return { ...parts, route: (url = SEGMENT) => router?.(url) };
}

it('changes only the base of a URL, and only under the media of the server', async () => {
  const { route, pace } = await routed();
  expect(route()!.url).toBe(SEGMENT.replace('video.test', 'a.test'));
  expect(pace.state.edge).toBe('a');
  expect(route('https://ads.test/media/1.ts')).toBeUndefined();
  expect(route('https://video.test/keys/1')).toBeUndefined();
});

it('keeps to its edge when the tag changes', async () => {
  const { route, node, pace, pass } = await routed();
  route();
  node.headers['Paceline-Tag'] = '"0010";v=2';
  await pass(5000);
  route();
  expect(pace.state).toMatchObject({ tag: '0010', edge: 'a' });
});

it('fails over to the next edge, then to the URL itself, and later tries again', async () => {
  const { route, pace, pass } = await routed();
  const [video, audio] = [route()!, route()!];
  video.fail();
  audio.fail();
  expect(route()!.url).toBe(SEGMENT.replace('/media', '/edges/b/media'));
  route()!.fail();
  expect([route(), pace.state.edge]).toEqual([undefined, undefined]);
  await pass(30_000);
  route();
  await pass(100);
  expect(route()!.url).toContain('a.test');
});

it('quits the former node, drops its hints, and reports to the edge by its own path', async () => {
  const { route, node, host, media, pass } = await routed();
  const { sid, sn } = decodeReport(new URL(host.request(SEGMENT)!).searchParams.get('CMCD')!)!;
  route()!.fail();
  expect(node.last.state).toBe('q');
  const hint = encodeHint({ mode: 'fast', shiftMs: 900, sid, sn }, 'origin');
  host.response(SEGMENT, (name) => (name === 'cmsd-dynamic' ? hint : null));
  expect(media.rateWrites).toEqual([]);

  node.urls = [];
  await pass(5000);
  expect(new Set(node.urls.map((url) => url.split('&')[0]))).toEqual(
    new Set(['https://video.test/edges/b/api/pace?src=%2Fedges%2Fb%2Fmedia%2Ffilm.mp4']),
  );
});

it('skips entries of the list that it cannot use', async () => {
  const { route } = await routed([null, { name: 'x' }, { url: 'data:,' }, EDGES[1]]);
  expect(route()!.url).toContain('/edges/b/');
});

it('asks no edge when routing is off', async () => {
  const { node } = await routed(EDGES, false);
  expect(node.urls.filter((url) => !url.startsWith('https://video.test/api/'))).toEqual([]);
});

it('tells the application of each segment, and not of manifests', async () => {
  const { host, pace } = await routed();
  const onSegment = vi.fn();
  pace.addEventListener('segment', ({ detail }) => onSegment(detail));
  const header = (name: string) => (name === 'cache-status' ? 'a; hit' : null);
  host.response('https://video.test/media/720p.m3u8', header);
  host.response(SEGMENT, header, 'segment');
  expect(onSegment.mock.calls).toEqual([[{ url: SEGMENT, cacheStatus: 'a; hit' }]]);
});
