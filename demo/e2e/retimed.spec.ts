// Players with no SDK, paced by what the origin builds into the media.
import { decodeReport, decodeRetimed, type Retimed } from '../../sdk/src/protocol/index.js';
import { writeBeepingTitle, type Reading, soundLeadMs, tapSound } from './support/beeps.js';
import { expect, test } from './support/fixtures.js';
import { percentile } from './support/gaps.js';
import { FRAME_MS } from './support/media.js';
import type { Sample, Stage, ViewerSpec } from './support/stage.js';

/** Past this, people notice that sound is ahead of the picture (ITU-R BT.1359). */
const LIP_SYNC_MS = 45;

/** How long after the group the newcomers arrive. */
const LATE_MS = 600;
/** Half of what one segment gains, and the jitter of starting four players on a busy machine. */
const LANDING_MS = 250;

const median = (values: number[]) => percentile(values, 50);
const stock = { sdk: false, readsPicture: true } as const;

async function untilPlayed(stage: Stage, names: string[], positionMs: number): Promise<void> {
  const hindmostMs = async () => {
    const { viewers } = await stage.sample();
    return Math.min(...names.map((name) => viewers[name]!.positionMs));
  };
  await expect.poll(hindmostMs, { intervals: [100], timeout: 60_000 }).toBeGreaterThan(positionMs);
}

/**
 * The origin goes by when each viewer got its playlist, and cannot know how long it takes to start.
 * That depends on how busy this machine is, so all are held until the same time has passed.
 */
function evenOutStartUp({ page }: Stage): Promise<void> {
  return page.evaluate((startUpMs) => {
    const { play } = HTMLMediaElement.prototype;
    HTMLMediaElement.prototype.play = async function () {
      const { url } = window.stage.viewers[this.id]!.spec;
      const playlist = performance.getEntriesByName(url)[0] as PerformanceResourceTiming;
      const waitMs = playlist.responseStart + startUpMs - performance.now();
      await new Promise((resolve) => setTimeout(resolve, waitMs));
      return play.call(this);
    };
  }, 6000);
}

test('stock players play 1.05 and 0.95, with sound and picture together after 30 s', async ({
  stage,
  startOrigin,
}, testInfo) => {
  const source = testInfo.outputPath('library');
  await writeBeepingTitle(source, 44_000);
  const film = `${(await startOrigin({ source, titles: [] })).url}/media/film.mp4`;
  const forms = [
    ['hls.js', '/index.m3u8'],
    ['shaka', '/index.mpd'],
    ['bare', ''],
  ] as const;
  const viewers = [1.05, 0.95].flatMap((rate) =>
    forms.map(([player, form]) => {
      return {
        ...stock,
        name: `${player} at ${rate}`,
        player,
        rate,
        url: `${film}${form}?rate=${rate}`,
      };
    }),
  );
  const names = viewers.map(({ name }) => name);

  const listen = await tapSound(stage.page);
  await stage.start(...viewers);
  await untilPlayed(stage, names, 4000);
  const early = await listen(2000);
  await untilPlayed(stage, names, 30_000);
  const late = await listen(3000);

  for (const { name, rate } of viewers) {
    const speedBy = (positionMs: (reading: Reading) => number) =>
      median(
        early[name]!.flatMap((from) =>
          late[name]!.map((to) => (positionMs(to) - positionMs(from)) / (to.atMs - from.atMs)),
        ),
      );
    const pictureSpeed = speedBy(({ pictureMs }) => pictureMs);
    // The picture only says which pass through the scale the sound is on.
    const soundSpeed = speedBy((reading) => reading.pictureMs + soundLeadMs(reading));
    const leadMs = median(late[name]!.map(soundLeadMs));
    const description = `picture ${pictureSpeed.toFixed(4)}, sound ${soundSpeed.toFixed(4)}, sound leads by ${leadMs.toFixed(0)} ms`;
    testInfo.annotations.push({ type: name, description });

    expect.soft(Math.abs(pictureSpeed - rate), `${name}: ${description}`).toBeLessThan(0.01);
    expect.soft(Math.abs(soundSpeed - rate), `${name}: ${description}`).toBeLessThan(0.01);
    expect.soft(Math.abs(leadMs), `${name}: ${description}`).toBeLessThan(LIP_SYNC_MS);
    expect(await stage.log(name)).toMatchObject({ rateWrites: [], errors: [] });
  }
});

test('newcomers catch up in a retimed run, then share the URLs of the group', async ({
  stage,
  startOrigin,
}, testInfo) => {
  const source = testInfo.outputPath('library');
  await writeBeepingTitle(source, 100_000);
  const origin = await startOrigin({ source, titles: [], paceUnmodified: true });
  const master = `${origin.url}/media/film.mp4/index.m3u8`;
  const viewer = (name: string, player: ViewerSpec['player']): ViewerSpec => {
    return { ...stock, name, player, url: `${master}?viewer=${name}` };
  };
  const newcomers = [
    viewer('hls.js', 'hls.js'),
    viewer('shaka', 'shaka'),
    { ...viewer('sdk', 'hls.js'), sdk: {} },
  ];
  const names = newcomers.map(({ name }) => name);
  const runs: Retimed[] = [];
  stage.page.on('response', (response) => {
    const run = decodeRetimed(response.headers()['paceline-retimed']);
    if (run && response.url().startsWith(master)) runs.push(run);
  });

  const listen = await tapSound(stage.page);
  await evenOutStartUp(stage);
  const groupStarted = stage.start(viewer('group', 'hls.js'));
  await stage.page.waitForResponse((response) => response.url().startsWith(master));
  await stage.watch(LATE_MS);
  await Promise.all([groupStarted, stage.start(...newcomers)]);
  expect(runs).toHaveLength(newcomers.length);
  const endsMs = runs.map(({ untilMs }) => untilMs!);

  await untilPlayed(stage, names, 1000);
  const before = await stage.watch(1000);
  expect(await stage.state('sdk')).toMatchObject({ idle: 'retimed' });
  await untilPlayed(stage, names, Math.min(...endsMs) - 1500);
  const nearing = await stage.sample();
  for (const name of names)
    expect(nearing.viewers[name]!.positionMs).toBeLessThan(Math.max(...endsMs));
  await untilPlayed(stage, names, Math.max(...endsMs) + 500);
  const [after, heard] = await Promise.all([stage.watch(2000), listen(2000)]);

  const behindMs = (samples: Sample[], name: string) =>
    median(
      samples.map(({ viewers }) => (viewers.group!.frame! - viewers[name]!.frame!) * FRAME_MS),
    );
  // The group crosses no joint, so a stall that it shares is that of a starved machine.
  const { stalls: starved } = await stage.log('group');
  const isAtJoint = ({ atMs }: { atMs: number }) =>
    atMs > nearing.atMs && !starved.some((stall) => Math.abs(stall.atMs - atMs) < 200);
  const urlsOf = async (name: string) => (await stage.log(name)).requests.map(({ url }) => url);
  for (const name of names) {
    const leadMs = median(heard[name]!.map(soundLeadMs));
    const description = `${behindMs(before, name)} ms behind, then ${behindMs(after, name)}; sound leads by ${leadMs.toFixed(0)} ms`;
    testInfo.annotations.push({ type: name, description });
    expect.soft(behindMs(before, name) - behindMs(after, name), description).toBeGreaterThan(200);
    expect
      .soft(Math.abs(behindMs(after, name)), `${name}: ${description}`)
      .toBeLessThan(LANDING_MS);
    expect.soft(Math.abs(leadMs), `${name}: ${description}`).toBeLessThan(LIP_SYNC_MS);
    const log = await stage.log(name);
    expect.soft(log, name).toMatchObject({ seeks: [], errors: [], rateWrites: [] });
    expect.soft(log.stalls.filter(isAtJoint), `${name}'s stalls at the joint`).toEqual([]);

    const segments = (await urlsOf(name)).filter((url) => url.includes('.m4s'));
    const shared = segments.filter((url) => !url.includes('retimed='));
    expect(shared.length, `${name}'s original segments`).toBeGreaterThan(3);
    expect(shared.length, `${name}'s original segments`).toBeLessThan(segments.length);
    await expect.poll(() => urlsOf('group')).toEqual(expect.arrayContaining(shared));
  }

  // The SDK offers to follow hints only after the run, and then reports the picture that it shows.
  const reports = origin.requests.flatMap((url) => {
    return decodeReport(new URL(url, origin.url).searchParams.get('CMCD') ?? '') ?? [];
  });
  const playing = reports.filter(({ state }) => state === 'p');
  const inRun = playing.filter(({ positionMs }) => positionMs < Math.min(...endsMs));
  expect(new Set(inRun.map(({ follows }) => follows))).toEqual(new Set([false]));
  expect(playing.at(-1)).toMatchObject({ follows: true, rate: 1 });
  const { positionMs, clockMs } = playing.at(-1)!;
  const errorsMs = after.map(({ atMs, viewers }) => {
    return positionMs + (atMs - clockMs!) - viewers.sdk!.frame! * FRAME_MS;
  });
  expect(Math.abs(median(errorsMs))).toBeLessThan(3 * FRAME_MS);
});
