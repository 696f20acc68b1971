import { gapMs, TOGETHER_MS } from '../support/gaps.js';
import { expect, mediaUrl, test } from './fixtures.js';
import { expectGentle, expectToMeet } from './together.js';

test('viewers who start apart meet and stay, without a seek', async ({ startOrigin, stage }) => {
  const origin = await startOrigin({ titles: ['a', 'b'], bFrames: false });
  await stage.start(
    { name: 'hls', player: 'hls.js', url: mediaUrl(origin, 'hls', 'a') },
    { name: 'shaka-hls', player: 'shaka', url: mediaUrl(origin, 'hls', 'a'), startAfterMs: 700 },
    { name: 'shaka-dash', player: 'shaka', url: mediaUrl(origin, 'dash', 'b') },
    { name: 'bare', player: 'bare', url: mediaUrl(origin, 'mp4', 'b'), startAfterMs: 700 },
  );
  const pairs = [
    ['hls', 'shaka-hls'],
    ['shaka-dash', 'bare'],
  ];
  const start = await stage.sample();
  for (const pair of pairs) expect(gapMs(start, pair)).toBeGreaterThan(5 * TOGETHER_MS);

  await expectToMeet(stage, 'pacing', pairs, 10_000);
  // As in Chromium: two writes for the merge, and two for one correction.
  for (const name of pairs.flat()) await expectGentle(stage, name, { writes: 4, seeks: 0 });
});
