import { createClient } from 'redis';
import { expect, onTestFinished, test } from 'vitest';
import { open, redisFor, standings, TITLES, until, untilFirst, untilJoined, watch } from './rig.js';

const KEY = 'paceline:v1:0:popularity';

async function inspect({ url }) {
  const client = createClient({ url, socket: { reconnectStrategy: false } }).on('error', () => {});
  onTestFinished(() => void (client.isOpen && client.destroy()));
  return client.connect();
}

test('origins that start with no Redis work alone, then agree on tags with no version falling', async (context) => {
  const redis = await redisFor(context);
  await redis.stop();
  const states = [await open({ redis: redis.url }), await open({ redis: redis.url })];
  const [a, b] = states;
  watch(a, 'h', 50);
  watch(b, 'g', 50);
  await Promise.all([untilFirst(a, 'h'), untilFirst(b, 'g')]);
  const apart = states.map(standings);
  expect(apart[0].map(({ tag }) => tag)).not.toEqual(apart[1].map(({ tag }) => tag));
  expect(a.health()).toMatchObject({ connected: false, origins: 1 });

  await redis.start();
  await untilJoined(states);
  await until(() => expect(standings(b)).toEqual(standings(a)));
  for (const before of apart) {
    standings(a).forEach(({ tag, version }, at) => {
      expect(version).toBeGreaterThanOrEqual(before[at].version + Number(tag !== before[at].tag));
    });
  }
  expect(a.problems).toEqual([expect.stringMatching(/^Redis at 127.0.0.1:\d+ is out of reach/)]);
});

test('a Redis that comes back empty is filled again, and outlasts every origin', async (context) => {
  const redis = await redisFor(context);
  const first = await open({ redis: redis.url });
  await untilJoined([first]);
  watch(first, 'h', 50);
  await untilFirst(first, 'h');
  await redis.stop();
  await redis.start();
  const client = await inspect(redis);
  await until(async () => expect(await client.keys('*')).toEqual([KEY]));
  await first.close();

  const second = await open({ redis: redis.url });
  await until(() =>
    expect(standings(second).map(({ tag }) => tag)).toEqual(standings(first).map(({ tag }) => tag)),
  );
  expect(second.tagger.standing('h')).toMatchObject({ rank: 1, viewings: 50 });
});

test('the next origin goes on counting, also a title that only it has met', async (context) => {
  const { url: redis } = await redisFor(context);
  const a = await open({ redis, titles: TITLES.slice(0, 4) });
  const b = await open({ redis });
  await untilJoined([a, b]);
  watch(b, 'h', 50);
  await untilFirst(b, 'h');
  await a.close();
  await untilJoined([b]);
  expect(b.tagger.standing('h').viewings).toBe(50);
  watch(b, 'g', 500);
  await untilFirst(b, 'g');
});

test('a Redis that falls silent is given up on, and taken up again', async (context) => {
  const redis = await redisFor(context);
  const states = [await open({ redis: redis.url }), await open({ redis: redis.url })];
  await untilJoined(states);
  redis.signal('SIGSTOP');
  await until(() =>
    states.forEach((state) =>
      expect(state.health()).toMatchObject({ connected: false, origins: 1 }),
    ),
  );
  redis.signal('SIGCONT');
  await untilJoined(states);
});

test('what is not ours in Redis is reported, and does no harm', async (context) => {
  const redis = await redisFor(context);
  const client = await inspect(redis);
  await client.set(KEY, 'scribble');
  const state = await open({ redis: redis.url });
  await until(async () => expect(await client.get(`${KEY}:set-aside`)).toBe('scribble'));
  await client.publish('paceline:v1:0:all', '{"hello":1}');
  await until(() =>
    expect(state.problems).toEqual([
      expect.stringMatching(/damaged/),
      expect.stringMatching(/Ignored a message/),
    ]),
  );
  expect(state.health().connected).toBe(true);
});

test('origins on different databases do not meet', async (context) => {
  const { url } = await redisFor(context);
  const other = await open({ redis: `${url}/1` });
  await untilJoined([other]);
  await untilJoined([await open({ redis: url }), await open({ redis: `${url}/0` })]);
  expect(other.health().origins).toBe(1);
});

test('a password opens Redis, and is in no message', async (context) => {
  const withPassword = ({ url }, password) => url.replace('//', `//:${password}@`);
  const locked = await redisFor(context, ['--requirepass', 'open sesame']);
  await untilJoined([await open({ redis: withPassword(locked, 'open%20sesame') })]);
  // This one repeats the command that it does not know, password and all.
  const old = await redisFor(context, ['--rename-command', 'HELLO', '']);
  for (const redis of [locked, old]) {
    const { problems } = await open({ redis: withPassword(redis, 'shut%20sesame') });
    await until(() => expect(problems).toHaveLength(1));
    expect(problems[0]).not.toMatch(/sesame/);
  }
  const error = await open({ redis: withPassword(locked, 'sesame%') }).catch((error) => error);
  expect(error.message).toMatch(/percent-encoded/);
  expect(error.message).not.toMatch(/sesame/);
});
