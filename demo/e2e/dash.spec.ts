import { test, expect, mediaUrl } from './support/fixtures.js';
import { gapMs, pictureGapMs, TOGETHER_MS, untilTogether } from './support/gaps.js';
import { FRAME_MS } from './support/media.js';
import type { Stage } from './support/stage.js';

/** Short segments and a short buffer keep requests coming. */
const brisk = { segmentMs: 400, forwardBufferMs: 2000 };

const segments = ({ requests }: { requests: string[] }, title = 'film') =>
  requests.filter((url) => url.includes(`/${title}/chunk-`)).map(decodeURIComponent);
const untilSteerable = (stage: Stage, name: string) =>
  expect.poll(async () => (await stage.state(name)).idle).toBeUndefined();
const bufferSeconds = (stage: Stage, name: string) =>
  stage.page.evaluate(
    (name) =>
      window.stage.viewers[name]!.dash!.getSettings().streaming!.buffer!.bufferTimeAtTopQuality,
    name,
  );

test('dash.js meets hls.js on the same picture, with reports on its segment requests', async ({
  stage,
  startOrigin,
}) => {
  const origin = await startOrigin(brisk);
  // Without its edit list, the video begins two frames into the element's timeline.
  await stage.page.route('**/init-stream0.m4s*', async (route) => {
    const response = await route.fetch();
    const body = await response.body();
    body.write('free', body.indexOf('edts'));
    await route.fulfill({ response, body });
  });
  await stage.start(
    { name: 'hls', player: 'hls.js', url: mediaUrl(origin, 'hls'), readsPicture: true },
    {
      name: 'dash',
      player: 'dash.js',
      url: mediaUrl(origin, 'dash'),
      readsPicture: true,
      startAfterMs: 300,
    },
  );
  expect(gapMs(await stage.sample(), ['hls', 'dash'])).toBeGreaterThan(3 * TOGETHER_MS);
  await untilTogether(stage, ['hls', 'dash'], pictureGapMs);

  const offsetMs = await stage.page.evaluate(() => {
    const { video, pace } = window.stage.viewers.dash!;
    return video.currentTime * 1000 - pace!.state.positionMs;
  });
  expect(offsetMs).toBeCloseTo(2 * FRAME_MS, -1);

  const log = await stage.log('dash');
  expect(log).toMatchObject({ seeks: [], errors: [] });
  expect(log.rateWrites.some(({ rate }) => rate > 1)).toBe(true);
  expect(segments(origin).at(-1)).toMatch(/CMCD=.*\bpt=/);
  expect((await stage.state('dash')).tag).toBeDefined();
});

test("dash.js keeps the application's CMCD, interceptors and forward buffer", async ({
  stage,
  startOrigin,
}) => {
  const origin = await startOrigin({ ...brisk, titles: ['query', 'header'] });
  const viewer = (name: string, streaming: object) =>
    ({
      name,
      player: 'dash.js',
      url: mediaUrl(origin, 'dash', name),
      config: { streaming },
    }) as const;
  await stage.start(
    viewer('query', { cmcd: { enabled: true, cid: 'theirs' } }),
    viewer('header', {
      cmcd: { enabled: true, mode: 'headers' },
      buffer: { bufferTimeAtTopQuality: 3 },
    }),
  );
  await stage.page.evaluate(() =>
    window.stage.viewers.query!.dash!.addRequestInterceptor(async (request) => ({
      ...request,
      url: `${request.url}&token=1`,
    })),
  );

  await expect
    .poll(() => segments(origin, 'query').at(-1))
    .toMatch(/(?=.*cid="theirs")(?=.*\bpt=)(?=.*token=1)/);
  await untilSteerable(stage, 'header');
  expect(segments(origin, 'header').filter((url) => url.includes('CMCD'))).toEqual([]);
  expect(await bufferSeconds(stage, 'header')).toBe(3);

  expect(await bufferSeconds(stage, 'query')).toBe(2);
  await stage.page.evaluate(() => window.stage.viewers.query!.pace!.destroy());
  expect(await bufferSeconds(stage, 'query')).toBe(30);
  await expect.poll(() => segments(origin, 'query').at(-1)).toMatch(/^(?!.*\bpt=).*token=1/);
});

test('attached late, the SDK follows dash.js through new sources and a reset, and ends with it', async ({
  stage,
  startOrigin,
}) => {
  const origin = await startOrigin({ ...brisk, titles: ['film', 'second', 'third'] });
  await stage.start({ name: 'dash', player: 'dash.js', url: mediaUrl(origin, 'dash'), sdk: false });
  const viewer = await stage.page.evaluateHandle(() => window.stage.viewers.dash!);
  await stage.page.evaluate(
    'stage.viewers.dash.pace = Paceline.attachDash(stage.viewers.dash.dash)',
  );
  await untilSteerable(stage, 'dash');

  for (const title of ['second', 'third']) {
    await viewer.evaluate(
      ({ dash, video }, { url, resets }) => {
        if (resets) dash!.reset();
        dash!.setAutoPlay(true);
        if (resets) dash!.initialize(video, url);
        else dash!.attachSource(url);
      },
      { url: mediaUrl(origin, 'dash', title), resets: title === 'third' },
    );
    await expect.poll(() => segments(origin, title).at(-1) ?? '').toMatch(/\bpt=/);
    await untilSteerable(stage, 'dash');
    expect(await bufferSeconds(stage, 'dash')).toBe(2);
  }

  await viewer.evaluate(({ dash }) => dash!.destroy());
  expect((await stage.state('dash')).idle).toBe('disabled');
});

test("the rate is left to dash.js's catch-up on a live stream", async ({ stage, startOrigin }) => {
  const origin = await startOrigin();
  // The same segments, as a stream that began half a minute ago.
  const live = `type="dynamic" availabilityStartTime="${new Date(Date.now() - 30_000).toISOString()}"`;
  await stage.page.route('**/manifest.mpd', async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: (await response.text()).replace('type="static"', live) });
  });
  const config = { streaming: { liveCatchup: { enabled: true } } };
  await stage.start({ name: 'dash', player: 'dash.js', url: mediaUrl(origin, 'dash'), config });
  expect((await stage.state('dash')).idle).toBe('catch-up');

  await stage.page.evaluate(() =>
    window.stage.viewers.dash!.dash!.updateSettings({
      streaming: { liveCatchup: { enabled: false } },
    }),
  );
  await untilSteerable(stage, 'dash');
});

test('dash.js leaves an edge that hangs, then one that dies, and plays on', async ({
  stage,
  startNetwork,
}) => {
  const network = await startNetwork({
    origin: brisk,
    edges: [{ name: 'east' }, { name: 'west' }],
    listed: true,
  });
  const config = { streaming: { retryIntervals: { MediaSegment: 100 } } };
  await stage.start({ name: 'dash', player: 'dash.js', url: mediaUrl(network, 'dash'), config });
  const used = () => network.edges.find((edge) => segments(edge).length);
  await expect.poll(used).toBeDefined();
  const first = used()!;
  const second = network.edges.find((edge) => edge !== first)!;

  first.handler = () => {};
  await expect.poll(() => segments(second).at(-1) ?? '').toMatch(/\bpt=/);
  expect((await stage.state('dash')).edge).toBe(second.name);

  await second.close();
  const { positionMs } = await stage.state('dash');
  await expect.poll(async () => (await stage.state('dash')).edge).toBeUndefined();
  await expect
    .poll(async () => (await stage.state('dash')).positionMs, { intervals: [200] })
    .toBeGreaterThan(positionMs + 3000);
  expect((await stage.log('dash')).errors).toEqual([]);
});
