import { gapMs, TOGETHER_MS } from '../support/gaps.js';
import { expect, mediaUrl, test } from './fixtures.js';
import { expectGentle, expectToMeet } from './together.js';

const STAY_MS = 4000;
const SEEK_TO_MS = 41_000;

test('a room stays together through play, a seek, a late join and a pause', async ({
  startOrigin,
  stage,
}) => {
  const origin = await startOrigin({ bFrames: false });
  const made = await fetch(`${origin.url}/api/rooms`, { method: 'POST' });
  const sdk = { room: (await made.json()).id, server: origin.url };
  const names = ['hls', 'shaka', 'bare'];
  await stage.start(
    { name: 'hls', player: 'hls.js', url: mediaUrl(origin, 'hls'), sdk },
    { name: 'shaka', player: 'shaka', url: mediaUrl(origin, 'dash'), sdk },
    { name: 'bare', player: 'bare', url: mediaUrl(origin, 'mp4'), sdk },
  );
  await expectToMeet(stage, 'play', [names], STAY_MS);

  const viewers = async () => Object.values((await stage.sample()).viewers);
  await stage.page.evaluate(
    (ms) => (window.stage.viewers.bare!.video.currentTime = ms / 1000),
    SEEK_TO_MS,
  );
  await expect
    .poll(async () => Math.min(...(await viewers()).map(({ positionMs }) => positionMs)))
    .toBeGreaterThan(SEEK_TO_MS);
  await expectToMeet(stage, 'seek', [names], STAY_MS);

  names.push('late');
  await stage.start({ name: 'late', player: 'dash.js', url: mediaUrl(origin, 'dash'), sdk });
  await expectToMeet(stage, 'late join', [names], STAY_MS);
  // For each of the three events, one seek, and one nudge with one correction.
  for (const name of names) await expectGentle(stage, name, { writes: 12, seeks: 3 });

  await stage.page.evaluate(() => window.stage.viewers.hls!.video.pause());
  await expect.poll(async () => (await viewers()).some(({ playing }) => playing)).toBe(false);
  await expect
    .poll(async () => gapMs(await stage.sample(), names))
    .toBeLessThanOrEqual(TOGETHER_MS);
  console.log(`pause: gap of ${gapMs(await stage.sample(), names).toFixed(1)} ms`);
});
