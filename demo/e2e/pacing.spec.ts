// Closing a gap takes ten times its length, so each test runs its pairs side by side, one to a title.
import { test, expect, mediaUrl } from './support/fixtures.js';
import { gapMs, percentile, pictureGapMs, TOGETHER_MS, untilTogether } from './support/gaps.js';
import { SEGMENT_MS } from './support/media.js';
import type { Sample, Stage, ViewerSpec } from './support/stage.js';

/** How long viewers must stay together: several reports and segments each. */
const STAY_MS = 8000;
/** One write starts a nudge and one ends it. A viewer may take one correction on top. */
const MAX_WRITES_PER_MERGE = 4;

function note(type: string, value: unknown) {
  test.info().annotations.push({ type, description: String(value) });
}

function expectTogether(samples: Sample[], names: string[], measure = gapMs) {
  const gaps = samples.map((sample) => measure(sample, names));
  const label = `95th percentile of ${measure.name} for ${names.join(', ')}`;
  const meanMs = gaps.reduce((sum, gap) => sum + gap) / gaps.length;
  note(label, `${percentile(gaps, 95).toFixed(1)} ms (mean ${meanMs.toFixed(1)})`);
  expect.soft(percentile(gaps, 95), label).toBeLessThanOrEqual(TOGETHER_MS);
}

async function expectOnlyNudged(stage: Stage, name: string) {
  const { seeks, errors, rateWrites } = await stage.log(name);
  const outOfRange = rateWrites.filter(({ rate }) => rate < 0.95 || rate > 1.05);
  expect
    .soft({ seeks, errors, outOfRange }, name)
    .toEqual({ seeks: [], errors: [], outOfRange: [] });
}

/** Checks that each pair is apart, meets in one merge, and stays. Returns the stay's samples. */
async function expectPairsToMerge(stage: Stage, pairs: string[][]) {
  const start = await stage.sample();
  for (const pair of pairs) expect(gapMs(start, pair)).toBeGreaterThan(5 * TOGETHER_MS);

  for (const pair of pairs) await untilTogether(stage, pair);
  const samples = await stage.watch(STAY_MS);

  for (const pair of pairs) expectTogether(samples, pair);
  for (const name of pairs.flat()) {
    await expectOnlyNudged(stage, name);
    const rates = (await stage.log(name)).rateWrites.map(({ rate }) => rate);
    note(`rate writes of ${name}`, rates.join(' '));
    expect.soft(rates.length, `${name} wrote ${rates}`).toBeLessThanOrEqual(MAX_WRITES_PER_MERGE);
  }
  return samples;
}

/** When the viewer first asked for each segment, by file name. */
async function requestTimes(stage: Stage, name: string) {
  const { requests } = await stage.log(name);
  return new Map(requests.toReversed().map(({ url, atMs }) => [new URL(url).pathname, atMs]));
}

test('viewers who start up to 2 s apart meet, stay, and fetch together', async ({
  stage,
  startOrigin,
}) => {
  const origin = await startOrigin({ titles: ['a', 'b'] });
  await stage.start(
    { name: 'hls', player: 'hls.js', url: mediaUrl(origin, 'hls', 'a') },
    { name: 'shaka-hls', player: 'shaka', url: mediaUrl(origin, 'hls', 'a'), startAfterMs: 2000 },
    { name: 'shaka-dash', player: 'shaka', url: mediaUrl(origin, 'dash', 'b') },
    { name: 'bare', player: 'bare', url: mediaUrl(origin, 'mp4', 'b'), startAfterMs: 1200 },
  );
  const [met] = await expectPairsToMerge(stage, [
    ['hls', 'shaka-hls'],
    ['shaka-dash', 'bare'],
  ]);

  await test.step('hls.js and Shaka ask for each segment within one segment of each other', async () => {
    const askedSinceMeeting = [...(await requestTimes(stage, 'hls'))].filter(
      ([, atMs]) => atMs > met.atMs,
    );
    expect(askedSinceMeeting.length).toBeGreaterThanOrEqual(STAY_MS / SEGMENT_MS - 1);
    const [lastPath] = askedSinceMeeting[0];
    await expect
      .poll(async () => (await requestTimes(stage, 'shaka-hls')).has(lastPath))
      .toBe(true);

    const shakaTimes = await requestTimes(stage, 'shaka-hls');
    const lagsMs = askedSinceMeeting.map(([path, atMs]) =>
      Math.round(shakaTimes.get(path)! - atMs),
    );
    note('Shaka asked after hls.js by', lagsMs.join(' '));
    expect(Math.max(...lagsMs.map(Math.abs)), `${lagsMs}`).toBeLessThanOrEqual(SEGMENT_MS);
  });
});

test('hls.js, Shaka and a bare element on one title meet, by their own clocks', async ({
  stage,
  startOrigin,
}) => {
  const origin = await startOrigin({ bFrames: false });
  const viewers: ViewerSpec[] = [
    { name: 'hls', player: 'hls.js', url: mediaUrl(origin, 'hls') },
    { name: 'shaka-dash', player: 'shaka', url: mediaUrl(origin, 'dash'), startAfterMs: 200 },
    { name: 'shaka-hls', player: 'shaka', url: mediaUrl(origin, 'hls'), startAfterMs: 400 },
    { name: 'bare', player: 'bare', url: mediaUrl(origin, 'mp4'), startAfterMs: 600 },
  ];
  const names = viewers.map(({ name }) => name);
  await stage.start(...viewers);
  expect(gapMs(await stage.sample(), names)).toBeGreaterThan(5 * TOGETHER_MS);

  await untilTogether(stage, names);

  expectTogether(await stage.watch(STAY_MS), names);
  for (const name of names) await expectOnlyNudged(stage, name);
});

test('viewers of every form end on the same picture', async ({ stage, startOrigin }) => {
  const origin = await startOrigin();
  const viewers: ViewerSpec[] = [
    { name: 'hls-ts', player: 'hls.js', url: mediaUrl(origin, 'ts') },
    { name: 'shaka-dash', player: 'shaka', url: mediaUrl(origin, 'dash'), startAfterMs: 150 },
    { name: 'bare', player: 'bare', url: mediaUrl(origin, 'mp4'), startAfterMs: 300 },
    { name: 'hls-fmp4', player: 'hls.js', url: mediaUrl(origin, 'hls'), startAfterMs: 450 },
    { name: 'shaka-ts', player: 'shaka', url: mediaUrl(origin, 'ts'), startAfterMs: 600 },
  ];
  const names = viewers.map(({ name }) => name);
  await stage.start(...viewers.map((viewer) => ({ ...viewer, readsPicture: true })));
  const start = await stage.sample();
  expect(pictureGapMs(start, names)).toBeGreaterThan(5 * TOGETHER_MS);

  await untilTogether(stage, names, pictureGapMs);
  const samples = await stage.watch(STAY_MS);

  expectTogether(samples, names, pictureGapMs);
  for (const name of names) await expectOnlyNudged(stage, name);
});

test('a viewer on a link with 100 ms of delay each way meets the others', async ({
  stage,
  startOrigin,
  startSlowLink,
}) => {
  const origin = await startOrigin({ titles: ['a', 'b', 'c'] });
  const far = await startSlowLink(origin.url, 100);
  await stage.start(
    { name: 'far-hls', player: 'hls.js', url: mediaUrl(far, 'hls', 'a') },
    {
      name: 'near-shaka-hls',
      player: 'shaka',
      url: mediaUrl(origin, 'hls', 'a'),
      startAfterMs: 700,
    },
    { name: 'near-bare', player: 'bare', url: mediaUrl(origin, 'mp4', 'b') },
    { name: 'far-shaka', player: 'shaka', url: mediaUrl(far, 'dash', 'b'), startAfterMs: 700 },
    { name: 'near-shaka-dash', player: 'shaka', url: mediaUrl(origin, 'dash', 'c') },
    { name: 'far-bare', player: 'bare', url: mediaUrl(far, 'mp4', 'c'), startAfterMs: 700 },
  );
  await expectPairsToMerge(stage, [
    ['far-hls', 'near-shaka-hls'],
    ['near-bare', 'far-shaka'],
    ['near-shaka-dash', 'far-bare'],
  ]);
});

test('with pacing off, viewers stay apart', async ({ stage, startOrigin }) => {
  const origin = await startOrigin({ pacing: 'off' });
  await stage.start(
    { name: 'hls', player: 'hls.js', url: mediaUrl(origin, 'hls') },
    { name: 'shaka', player: 'shaka', url: mediaUrl(origin, 'dash'), startAfterMs: 400 },
    { name: 'bare', player: 'bare', url: mediaUrl(origin, 'mp4'), startAfterMs: 800 },
  );
  const names = ['hls', 'shaka', 'bare'];
  const samples = await stage.watch(STAY_MS);

  expect(gapMs(samples.at(-1)!, names)).toBeGreaterThan(500);
  for (const name of names) expect((await stage.log(name)).rateWrites, name).toEqual([]);
  // The SDK did reach this origin, so it is the setting that kept them apart.
  expect((await stage.state('hls')).tag).toBe('1111');
});

test('when hints stop in the middle of a nudge, every viewer returns to normal speed', async ({
  page,
  stage,
  startOrigin,
}) => {
  const [silent, dead] = await Promise.all([startOrigin(), startOrigin()]);
  const config = { streaming: { bufferingGoal: 30 } };
  const viewers: ViewerSpec[] = [
    { name: 'silent-hls', player: 'hls.js', url: mediaUrl(silent, 'hls') },
    { name: 'silent-bare', player: 'bare', url: mediaUrl(silent, 'mp4'), startAfterMs: 800 },
    { name: 'dead-shaka', player: 'shaka', url: mediaUrl(dead, 'dash'), config },
    { name: 'dead-hls', player: 'hls.js', url: mediaUrl(dead, 'hls'), startAfterMs: 800 },
  ];
  const rates = (sample: Sample) => viewers.map(({ name }) => sample.viewers[name].rate);
  const ratesNow = async () => rates(await stage.sample());
  await stage.start(...viewers);
  // The dead origin's viewers must have enough buffered to play on until the test ends.
  await page.waitForFunction(() =>
    ['dead-shaka', 'dead-hls'].every(
      (name) => window.stage.viewers[name].video.buffered.end(0) > 27,
    ),
  );
  await expect.poll(ratesNow, { intervals: [100] }).toEqual([0.95, 1.05, 0.95, 1.05]);

  silent.dropHints();
  await dead.close();

  await expect.poll(ratesNow, { intervals: [250], timeout: 25_000 }).toEqual([1, 1, 1, 1]);
  const samples = await stage.watch(2 * SEGMENT_MS);
  expect(new Set(samples.flatMap(rates))).toEqual(new Set([1]));
  for (const { name } of viewers) expect(samples.at(-1)!.viewers[name].playing, name).toBe(true);
});

// Shaka keeps its own copy of the rate, and writes it back when it starts or stops buffering.
test('a stall or a seek in the middle of a nudge does not leave Shaka fast', async ({
  page,
  stage,
  startOrigin,
}) => {
  const origin = await startOrigin({ titles: ['a', 'b'] });
  const shaka = {
    player: 'shaka',
    startAfterMs: 1500,
    config: { streaming: { bufferingGoal: 2 } },
  } as const;
  await stage.start(
    { name: 'leader-a', player: 'bare', url: mediaUrl(origin, 'mp4', 'a') },
    { name: 'leader-b', player: 'bare', url: mediaUrl(origin, 'mp4', 'b') },
    { name: 'stalls', url: mediaUrl(origin, 'hls', 'a'), ...shaka },
    { name: 'seeks', url: mediaUrl(origin, 'hls', 'b'), ...shaka },
  );
  const ratesNow = async () => {
    const { viewers } = await stage.sample();
    return ['stalls', 'seeks'].map((name) => viewers[name].playing && viewers[name].rate);
  };
  await expect.poll(ratesNow, { intervals: [100] }).toEqual([1.05, 1.05]);
  // No new nudge can start, so a fast viewer at the end is a stuck one.
  origin.dropHints();

  const stalled = expect.poll(async () => (await stage.log('stalls')).stalls).not.toEqual([]);
  await page.route(/\/a\/.*\.m4s/, (route) => stalled.then(() => route.continue()));
  await page.evaluate(() => (window.stage.viewers.seeks.video.currentTime = 60));
  await stalled;

  await expect.poll(ratesNow, { intervals: [250], timeout: 20_000 }).toEqual([1, 1]);
});
