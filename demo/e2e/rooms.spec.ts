import { expect, mediaUrl, test } from './support/fixtures.js';
import { gapMs } from './support/gaps.js';
import { FRAME_MS } from './support/media.js';
import { createRoom, p95, pausedFrames, startFront, steadyGapsMs } from './support/rooms.js';
import type { Stage, ViewerSpec } from './support/stage.js';

const FORM_OF = { 'hls.js': 'hls', shaka: 'dash', 'dash.js': 'dash', bare: 'mp4' } as const;
type Name = keyof typeof FORM_OF;
const ALL = Object.keys(FORM_OF) as Name[];
const WATCH_MS = 2000;

const member = (
  name: Name,
  media: { url: string },
  server: { url: string },
  room: string,
): ViewerSpec => ({
  name,
  player: name,
  url: mediaUrl(media, FORM_OF[name]),
  sdk: { room, server: server.url, name },
  // Makes a bare element's pixels readable.
  readsPicture: name === 'bare',
});

/** Loads the members, and leaves playing to the room. */
async function join(stage: Stage, ...specs: ViewerSpec[]) {
  // `start` plays each viewer after its delay, which here outlasts the test.
  const waiting = specs.map((spec) => ({ ...spec, startAfterMs: 1e9 }));
  await stage.page.evaluate((specs) => void window.stage.start(specs), waiting);
  for (const { name } of specs) {
    await stage.page.waitForFunction((name) => {
      const { pace, video } = window.stage.viewers[name]!;
      const { members, you } = pace?.state.room ?? {};
      return video.readyState > 2 && members?.find(({ id }) => id === you)?.state === 'ready';
    }, name);
  }
}

/** Uses an element as its own controls would. A number seeks to that second. */
const press = (stage: Stage, name: Name, action: 'play' | 'pause' | number) =>
  stage.page.evaluate(
    ([name, action]) => {
      const { video } = window.stage.viewers[name]!;
      if (typeof action === 'number') video.currentTime = action;
      else if (action === 'pause') video.pause();
      // The room may hold the element for a common start, which rejects this.
      else video.play().catch(() => undefined);
    },
    [name, action] as const,
  );

/** Takes the members through each disturbance, and holds them to `limitMs` after each. */
async function putThroughPaces(
  stage: Stage,
  specs: ViewerSpec[],
  limitMs: number,
  breaks: Record<string, () => unknown>,
) {
  const check = async (after: string, names = ALL) => {
    const gap = p95(await steadyGapsMs(stage, names, WATCH_MS));
    test
      .info()
      .annotations.push({ type: `gap after ${after}`, description: `${gap.toFixed(1)} ms` });
    expect.soft(gap, `gap after ${after}`).toBeLessThanOrEqual(limitMs);
  };

  await join(stage, ...specs.slice(0, 3));
  await press(stage, 'hls.js', 'play');
  await check('play', ALL.slice(0, 3));

  await join(stage, specs[3]!);
  await check('a late join');

  await press(stage, 'shaka', 40);
  await expect
    .poll(async () => (await stage.sample()).viewers['hls.js']!.positionMs)
    .toBeGreaterThan(39_000);
  await check('a seek');

  for (const [name, interrupt] of Object.entries(breaks)) {
    const dropped = await stage.page.evaluateHandle(() => ({
      all: Promise.all(
        Object.values(window.stage.viewers).map(
          ({ pace }) =>
            new Promise<void>((resolve) => {
              pace!.addEventListener(
                'room',
                ({ detail }) => detail.status === 'connecting' && resolve(),
              );
            }),
        ),
      ),
    }));
    await interrupt();
    await dropped.evaluate(({ all }) => all);
    await check(name);
  }

  await press(stage, 'dash.js', 'pause');
  await expect(async () => {
    const frames = await pausedFrames(stage);
    expect(Math.min(...frames) * FRAME_MS).toBeGreaterThan(40_000);
    expect(new Set(frames).size, `frames at ${frames}`).toBe(1);
    expect(gapMs(await stage.sample(), ALL)).toBeLessThanOrEqual(limitMs);
  }).toPass({ intervals: [100], timeout: 10_000 });

  for (const name of ALL) {
    const { rateWrites, errors } = await stage.log(name);
    expect(errors).toEqual([]);
    expect(rateWrites.filter(({ rate }) => ![0, 0.95, 1, 1.05].includes(rate))).toEqual([]);
    expect((await stage.state(name)).room!.members.map(({ name }) => name).sort()).toEqual(
      ALL.toSorted(),
    );
  }
}

test('four kinds of player stay within 20 ms', async ({ stage, startOrigin }) => {
  const setup = { bFrames: false };
  const [media, first] = await Promise.all([startOrigin(setup), startOrigin(setup)]);
  const front = await startFront(first);
  try {
    const room = await createRoom(front);
    await putThroughPaces(
      stage,
      ALL.map((name) => member(name, media, front, room)),
      20,
      {
        'a reconnect': () => front.switchTo(first),
        async 'a server restart'() {
          await first.close();
          front.switchTo(await startOrigin(setup));
        },
      },
    );
  } finally {
    await front.close();
  }
});

test('they stay within 40 ms with a slow, uneven link and a clock a minute wrong', async ({
  stage,
  startOrigin,
  startSlowLink,
}) => {
  // The page has one system clock, so every member's is a minute from the server's.
  await stage.page.evaluate(() => {
    const now = Date.now;
    Date.now = () => now() + 60_000;
    Object.defineProperty(performance, 'timeOrigin', { value: performance.timeOrigin + 60_000 });
  });
  const origin = await startOrigin({ bFrames: false });
  const front = await startFront(origin);
  try {
    const slow = await startSlowLink(front.url, 100, 30);
    const room = await createRoom(origin);
    const specs = ALL.map((name) => member(name, origin, name === 'shaka' ? slow : front, room));
    await putThroughPaces(stage, specs, 40, { 'a reconnect': () => front.switchTo(origin) });
  } finally {
    await front.close();
  }
});
