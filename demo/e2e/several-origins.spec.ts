import { needRedis, startRedis } from '../../origin/test/support/redis.js';
import { expect, mediaUrl, test } from './support/fixtures.js';
import { gapMs, TOGETHER_MS, untilTogether } from './support/gaps.js';
import { SEGMENT_MS } from './support/media.js';
import { startFront } from './support/rooms.js';

const NAMES = ['hls', 'shaka'];

test('players on two origins meet, and play on without Redis and without one origin', async ({
  stage,
  startOrigin,
}) => {
  needRedis({ skip: (reason) => test.skip(true, reason) });
  const redis = await startRedis();
  const problems: string[] = [];
  const setup = { redis: redis.url, onProblem: ({ message }: Error) => problems.push(message) };
  const [first, second] = await Promise.all([startOrigin(setup), startOrigin(setup)]);
  const balancer = await startFront(first);
  try {
    // So short a buffer has to be refilled for playback to go on.
    const config = { streaming: { bufferingGoal: 4 } };
    await stage.start(
      { name: 'hls', player: 'hls.js', url: mediaUrl(second, 'hls') },
      {
        name: 'shaka',
        player: 'shaka',
        url: mediaUrl(balancer, 'dash'),
        config,
        startAfterMs: 500,
      },
    );
    expect(gapMs(await stage.sample(), NAMES)).toBeGreaterThan(5 * TOGETHER_MS);
    await untilTogether(stage, NAMES);

    await redis.stop();
    balancer.switchTo(second);
    await first.close();

    const samples = await stage.watch(4 * SEGMENT_MS);
    for (const name of NAMES) {
      expect(
        samples.filter(({ viewers }) => !viewers[name].playing),
        name,
      ).toEqual([]);
      expect(await stage.log(name), name).toMatchObject({ seeks: [], errors: [] });
    }
    expect(problems).toContainEqual(expect.stringMatching(/Redis .* is out of reach/));
  } finally {
    await Promise.all([redis.stop(), balancer.close()]);
  }
});
