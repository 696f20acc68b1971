// Faults that depend on how hls.js and Shaka really behave. The rest are tested in sdk/test.
import type HlsPlayer from 'hls.js';
import type * as Sdk from '../../sdk/src/global.js';
import { expect, mediaUrl, test } from './support/fixtures.js';
import type { TestOrigin } from './support/origin.js';
import type { Stage } from './support/stage.js';

declare const Hls: typeof HlsPlayer;
declare const Paceline: typeof Sdk;

const cmcdOn = (origin: TestOrigin, path: RegExp) =>
  origin.requests
    .map((request) => new URL(request, origin.url))
    .filter(({ pathname }) => path.test(pathname))
    .map(({ searchParams }) => searchParams.getAll('CMCD').join(' '));

const untilState = (stage: Stage, name: string, state: object) =>
  expect.poll(() => stage.state(name), { intervals: [100] }).toMatchObject(state);

/** Gives the page an edited copy of a playlist, with the origin's own headers. */
async function editPlaylist({ page }: Stage, url: string, edit: (text: string) => string) {
  const response = await page.request.get(url);
  const body = edit(await response.text());
  const headers = { ...response.headers(), 'content-length': `${Buffer.byteLength(body)}` };
  await page.route(url, (route) => route.fulfill({ headers, body }));
}

const seekAll = (stage: Stage, seconds: number) =>
  stage.page.evaluate((seconds) => {
    for (const { video } of Object.values(window.stage.viewers)) video.currentTime = seconds;
  }, seconds);

test("reports join the application's own CMCD", async ({ stage, startOrigin }) => {
  const origin = await startOrigin();
  const cmcd = { sessionId: 'app', contentId: 'film' };
  const config = { cmcd: { ...cmcd, enabled: true } };
  await stage.start(
    { name: 'a', player: 'hls.js', url: mediaUrl(origin, 'ts'), config: { cmcd } },
    { name: 'b', player: 'shaka', url: mediaUrl(origin, 'dash'), config },
  );
  await seekAll(stage, 50);
  for (const segment of [/\.ts$/, /\.m4s$/]) {
    await expect
      .poll(() => cmcdOn(origin, segment))
      .toContainEqual(expect.stringMatching(/^\S*cid="film",\S*paceline-sid=\S*,sid="app"\S*$/));
  }
});

test('hls.js keeps its own loader and xhrSetup, and gets them back', async ({
  stage,
  startOrigin,
}) => {
  const origin = await startOrigin();
  const outcome = await stage.page.evaluate(
    async (url) => {
      const loaded: string[] = [];
      const setUp: string[] = [];
      class fLoader extends Hls.DefaultConfig.loader {
        override load(...args: Parameters<InstanceType<typeof Hls.DefaultConfig.loader>['load']>) {
          loaded.push(args[0].url);
          super.load(...args);
        }
      }
      const hls = new Hls({
        fLoader: fLoader as never,
        xhrSetup: (_, url) => void setUp.push(url),
      });
      const found = { ...hls.config };
      const pace = Paceline.attachHls(hls);
      hls.attachMedia(document.createElement('video'));
      hls.loadSource(url);
      await new Promise<void>((resolve) =>
        hls.on(Hls.Events.FRAG_LOADED, () => loaded.at(-1)!.includes('CMCD=') && resolve()),
      );
      const changed = () =>
        Object.keys(found).filter((key) => found[key as never] !== hls.config[key as never]);
      const during = changed().sort();
      pace.destroy();
      return { during, after: changed(), wasSetUp: setUp.includes(loaded.at(-1)!) };
    },
    mediaUrl(origin, 'ts'),
  );
  expect(outcome).toEqual({ during: ['fLoader', 'maxBufferSize'], after: [], wasSetUp: true });
});

test("forward buffers are evened out, but not the application's", async ({
  stage,
  startOrigin,
}) => {
  const url = mediaUrl(await startOrigin({ pacing: 'off' }), 'hls');
  const ownHls = { maxMaxBufferLength: 12 };
  await stage.start(
    { name: 'hls', player: 'hls.js', url },
    { name: 'shaka', player: 'shaka', url },
    { name: 'ownHls', player: 'hls.js', url, config: ownHls },
    { name: 'ownShaka', player: 'shaka', url, config: { streaming: { bufferingGoal: 12 } } },
  );
  const lengths = () =>
    stage.page.evaluate(() =>
      Object.values(window.stage.viewers).map(({ spec, video }) => {
        const seconds = video.buffered.end(0) - video.currentTime;
        return [spec.name, [30, 12].find((length) => Math.abs(seconds - length - 1) < 2)];
      }),
    );
  const expected = { hls: 30, shaka: 30, ownHls: 12, ownShaka: 12 };
  await expect.poll(async () => Object.fromEntries(await lengths())).toEqual(expected);
  await stage.watch(1000);
  expect(Object.fromEntries(await lengths())).toEqual(expected);

  const goal = await stage.page.evaluate(() => {
    const { pace, shaka } = window.stage.viewers.shaka!;
    pace!.destroy();
    return shaka!.getConfiguration().streaming.bufferingGoal;
  });
  expect(goal).toBe(10);
});

test('a late attachment finds the server, and a new source starts afresh', async ({
  stage,
  startOrigin,
}) => {
  const origin = await startOrigin({ titles: ['film', 'other'] });
  const url = mediaUrl(origin, 'hls');
  await stage.start(
    { name: 'hls', player: 'hls.js', url, sdk: false },
    { name: 'shaka', player: 'shaka', url, sdk: false },
  );
  await stage.page.evaluate(() => {
    const { hls, shaka } = window.stage.viewers;
    hls!.pace = Paceline.attachHls(hls!.hls!);
    shaka!.pace = Paceline.attachShaka(shaka!.shaka!);
  });
  const untilSteered = async () => {
    for (const name of ['hls', 'shaka']) await untilState(stage, name, { idle: undefined });
  };
  await untilSteered();
  await stage.page.evaluate(
    async (url) => {
      const { hls, shaka } = window.stage.viewers;
      hls!.hls!.loadSource(url);
      await shaka!.shaka!.load(url);
      await Promise.all([hls!.video.play(), shaka!.video.play()]);
    },
    mediaUrl(origin, 'hls', 'other'),
  );
  await untilSteered();

  // Destroying a player ends its viewing too.
  await stage.page.evaluate(async () => {
    window.stage.viewers.hls!.hls!.destroy();
    await window.stage.viewers.shaka!.shaka!.destroy();
  });
  const sids = (filter = '') =>
    new Set(
      cmcdOn(origin, /pace$/)
        .filter((cmcd) => cmcd.includes(filter))
        .map((cmcd) => /sid="(\w+)"/.exec(cmcd)![1]),
    );
  await expect.poll(() => sids('sta=q').size).toBe(4);
  expect(sids()).toEqual(sids('sta=q'));
  for (const name of ['hls', 'shaka']) await untilState(stage, name, { idle: 'disabled' });
});

test("Shaka's rate of 0 while buffering is not taken for a choice", async ({
  page,
  stage,
  startOrigin,
}) => {
  const origin = await startOrigin();
  const config = { streaming: { rebufferingGoal: 2 } };
  await stage.start(
    { name: 'bare', player: 'bare', url: mediaUrl(origin, 'mp4') },
    { name: 'shaka', player: 'shaka', url: mediaUrl(origin, 'dash'), config, startAfterMs: 800 },
  );
  await untilState(stage, 'shaka', { mode: 'fast' });
  let release!: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route(/\.m4s/, (route) => released.then(() => route.continue()));
  await page.evaluate(() => {
    window.stage.viewers.bare!.pace!.destroy();
    window.stage.viewers.shaka!.video.currentTime = 70;
  });
  await untilState(stage, 'shaka', { rate: 0, idle: 'buffering' });
  release();
  await untilState(stage, 'shaka', { rate: 1, idle: undefined });
});

test("a player's own catch-up keeps the rate", async ({ stage, startOrigin }) => {
  const origin = await startOrigin();
  const config = { streaming: { vodDynamicPlaybackRate: true } };
  await stage.start({ name: 'shaka', player: 'shaka', url: mediaUrl(origin, 'dash'), config });
  const url = mediaUrl(origin, 'ts');
  await editPlaylist(stage, url, (text) => text.replace(/#EXT-X-(ENDLIST|PLAYLIST-TYPE).*/g, ''));
  await stage.start({ name: 'hls', player: 'hls.js', url, config: { maxLiveSyncPlaybackRate: 2 } });
  for (const name of ['hls', 'shaka']) await untilState(stage, name, { idle: 'catch-up' });
});

test('ads that the player knows of play at normal speed', async ({ stage, startOrigin }) => {
  const origin = await startOrigin({ titles: ['film', 'ad'] });
  const ad = [
    '#EXT-X-PROGRAM-DATE-TIME:2030-01-01T00:00:00Z',
    '#EXT-X-DATERANGE:ID="ad",CLASS="com.apple.hls.interstitial",START-DATE="2030-01-01T00:00:04Z",' +
      `X-ASSET-URI="${mediaUrl(origin, 'hls', 'ad')}",X-PLAYOUT-LIMIT=2,X-RESUME-OFFSET=0`,
    '#EXTINF',
  ].join('\n');
  const url = mediaUrl(origin, 'hls');
  await editPlaylist(stage, url, (text) => text.replace('#EXTINF', ad));
  await stage.start(
    { name: 'bare', player: 'bare', url: mediaUrl(origin, 'mp4'), sdk: { enabled: false } },
    { name: 'hls', player: 'hls.js', url, startAfterMs: 1000 },
    { name: 'shaka', player: 'shaka', url, startAfterMs: 1000 },
  );
  await Promise.all(
    ['hls', 'shaka'].map(async (name) => {
      await untilState(stage, name, { mode: 'fast' });
      await untilState(stage, name, { idle: 'ad', rate: 1 });
      await untilState(stage, name, { idle: undefined, mode: 'fast' });
    }),
  );
});

test('reports stay off byte-range requests', async ({ stage, startOrigin }) => {
  const origin = await startOrigin();
  const url = mediaUrl(origin, 'ts');
  // A range that runs past the end of a file gets the whole of it.
  const range = '#EXT-X-BYTERANGE:9999999@0';
  await editPlaylist(stage, url, (text) => text.replace(/#EXTINF.*/g, `$&\n${range}`));
  await stage.start({ name: 'a', player: 'hls.js', url }, { name: 'b', player: 'shaka', url });
  await seekAll(stage, 50);
  for (const name of ['a', 'b']) await untilState(stage, name, { idle: undefined });
  expect(new Set(cmcdOn(origin, /\.ts$/))).toEqual(new Set(['']));
});
