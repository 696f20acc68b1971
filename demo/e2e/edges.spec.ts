import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { test, expect, mediaUrl } from './support/fixtures.js';
import { gapMs, TOGETHER_MS, untilTogether } from './support/gaps.js';
import { packagedTitle } from './support/media.js';
import type { TestEdge } from './support/network.js';
import type { Stage } from './support/stage.js';

/** Short, so that a gap of several segments closes quickly. */
const encoding = { segmentMs: 400 };

const pathOf = (url: string) => new URL(url, 'http://node').pathname;
const isSegment = (url: string) => /\.(ts|m4s)$/.test(pathOf(url));

test('behind a small edge, two viewers cost two fetches a segment until they meet, and then one', async ({
  stage,
  startNetwork,
}) => {
  const gapSegments = 4;
  const { size } = await stat(join(await packagedTitle(encoding), 'playlist10.ts'));
  const networkWith = (pacing: 'merge' | 'off') =>
    startNetwork({
      origin: { ...encoding, pacing, forwardBufferMs: 2000 },
      edges: [{ name: 'small', pacing, policy: 'lru', cacheSizeBytes: Math.round(2.5 * size) }],
    });
  const networks = { paced: await networkWith('merge'), unpaced: await networkWith('off') };
  await stage.start(
    ...Object.entries(networks).flatMap(([name, { edges }]) => {
      // The SDK learns the forward buffer too late to stop a first burst on loopback.
      const config = { maxMaxBufferLength: 2 };
      const viewer = { player: 'hls.js', url: mediaUrl(edges[0]!, 'ts'), config } as const;
      return [
        { ...viewer, name: `${name}-early` },
        { ...viewer, name: `${name}-late`, startAfterMs: gapSegments * encoding.segmentMs },
      ];
    }),
  );

  /** How often the origin sent each of the next segments, once both viewers have played them. */
  async function nextFetches(name: keyof typeof networks, count: number) {
    const asked = async (viewer: string) =>
      (await stage.log(`${name}-${viewer}`)).requests.map(({ url }) => pathOf(url));
    const first = (await asked('early')).length;
    for (const viewer of ['early', 'late']) {
      await expect.poll(async () => (await asked(viewer)).length).toBeGreaterThan(first + count);
    }
    const fetched = networks[name].requests.map(pathOf);
    return (await asked('early'))
      .slice(first, first + count)
      .map((path) => fetched.filter((other) => other === path).length);
  }

  expect(await nextFetches('paced', 4), 'apart').toEqual([2, 2, 2, 2]);
  await untilTogether(stage, ['paced-early', 'paced-late']);
  const [met, unpaced] = await Promise.all([nextFetches('paced', 6), nextFetches('unpaced', 6)]);
  expect(met, 'together').toEqual([1, 1, 1, 1, 1, 1]);
  expect(unpaced, 'with pacing off').toEqual([2, 2, 2, 2, 2, 2]);
});

test('viewers on two edges of one origin meet', async ({ stage, startNetwork }) => {
  const { edges } = await startNetwork({ edges: [{ name: 'east' }, { name: 'west' }] });
  await stage.start(
    { name: 'east', player: 'hls.js', url: mediaUrl(edges[0]!, 'hls') },
    { name: 'west', player: 'shaka', url: mediaUrl(edges[1]!, 'hls'), startAfterMs: 600 },
  );
  expect(gapMs(await stage.sample(), ['east', 'west'])).toBeGreaterThan(5 * TOGETHER_MS);
  await untilTogether(stage, ['east', 'west']);
  for (const name of ['east', 'west']) expect((await stage.log(name)).seeks).toEqual([]);
});

/** Waits until these viewers use one and the same edge, and not `former`. */
async function sharedEdge(stage: Stage, names: string[], edges: TestEdge[], former?: TestEdge) {
  let edge: TestEdge | undefined;
  await expect(async () => {
    const used = await Promise.all(names.map(async (name) => (await stage.state(name)).edge));
    edge = edges.find(({ name }) => name === used[0] && name !== former?.name);
    expect(used).toEqual(names.map(() => edge?.name ?? 'a new edge'));
  }).toPass({ intervals: [100], timeout: 15_000 });
  return edge!;
}

test('viewers share an edge, and carry on without a stall when edges die, fail and hang', async ({
  stage,
  startNetwork,
  page,
}) => {
  const network = await startNetwork({
    origin: { ...encoding, byteRanges: true, forwardBufferMs: 8000, pacing: 'off' },
    edges: ['a', 'b', 'c'].map((name) => ({ name, pacing: 'off' })),
    listed: true,
  });
  // The players get no retries, so only a failover within the load can save them.
  const noRetries = { maxTimeToFirstByteMs: 60_000, maxLoadTimeMs: 60_000 };
  const names = ['hls', 'shaka'];
  await stage.start(
    {
      name: 'hls',
      player: 'hls.js',
      url: mediaUrl(network, 'hls'),
      config: { fragLoadPolicy: { default: noRetries } },
    },
    {
      name: 'shaka',
      player: 'shaka',
      url: mediaUrl(network, 'dash'),
      config: { streaming: { retryParameters: { maxAttempts: 1 } } },
    },
    { name: 'unrouted', player: 'hls.js', url: mediaUrl(network, 'ts'), sdk: { routing: false } },
  );
  const nextSegment = (name: string) =>
    page.evaluate(
      (name) =>
        new Promise<{ url: string; cacheStatus?: string }>((resolve) =>
          window.stage.viewers[name]!.pace!.addEventListener('segment', ({ detail }) =>
            resolve(detail),
          ),
        ),
      name,
    );
  const expectSegmentsFrom = async ({ url }: { url: string }) => {
    for (const name of names) {
      await expect.poll(async () => new URL((await nextSegment(name)).url).origin).toBe(url);
    }
  };

  /** A viewer who is still filling its buffer can stall on a busy machine, with no fault at all. */
  const untilBuffered = () =>
    page.waitForFunction(() =>
      Object.values(window.stage.viewers).every(
        ({ video }) => video.buffered.end(0) - video.currentTime > 7,
      ),
    );

  const first = await sharedEdge(stage, names, network.edges);
  await expectSegmentsFrom(first);
  expect((await nextSegment('hls')).cacheStatus).toMatch(/hit|fwd=/);
  expect(network.edges.filter(({ requests }) => requests.some(isSegment))).toEqual([first]);

  await untilBuffered();
  const killedAtMs = (await stage.sample()).atMs;
  await first.close();
  const second = await sharedEdge(stage, names, network.edges, first);
  await expectSegmentsFrom(second);
  await expect.poll(() => second.requests.map(pathOf)).toContain('/api/pace');

  second.handler = (_, response) =>
    response.writeHead(503, { 'Access-Control-Allow-Origin': '*' }).end();
  const third = await sharedEdge(stage, names, network.edges, second);
  await expectSegmentsFrom(third);

  await untilBuffered();
  third.handler = () => {};
  await expectSegmentsFrom(network);

  for (const name of names) {
    await expect.poll(() => stage.state(name)).toMatchObject({ edge: undefined, idle: undefined });
    const { stalls, seeks, errors, rateWrites } = await stage.log(name);
    // Shaka may wait for media at rate 0, with no `waiting` event.
    const halts = [...stalls, ...rateWrites.filter(({ rate }) => !rate)];
    expect([halts.filter(({ atMs }) => atMs > killedAtMs), seeks, errors], name).toEqual([
      [],
      [],
      [],
    ]);
  }
  const routed = network.edges.flatMap(({ requests }) => requests.map(pathOf));
  expect(routed.filter((path) => path.endsWith('.ts'))).toEqual([]);
});
