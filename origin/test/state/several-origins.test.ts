import { fork } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createRoom, join, knock } from '../rooms/client.js';
import { folderOf, hlsTitle, startOrigin } from '../support/origin.js';
import { overHttp, play, redisFor, until, untilMet } from './rig.js';

/** Enough that each origin is all but sure to own some. */
const NAMES = [...'abcdef'];
const FILES = Object.assign({}, ...NAMES.map((name) => hlsTitle(name, { segments: 60 })));
const OPTIONS = { reportIntervalMs: 400 };

async function startProcess(options) {
  const args = [JSON.stringify({ source: folderOf(FILES), ...options })];
  const child = fork(new URL('origin-process.ts', import.meta.url), args, {
    execArgv: ['--import', 'tsx'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [port] = await once(child, 'message');
  return { url: `http://127.0.0.1:${port}`, child };
}

/** Until members who come by different origins find each other. */
const untilShared = (a, b) =>
  vi.waitFor(
    async () => {
      const { id } = await createRoom(a.url);
      await rejoin(a.url, id);
      expect((await rejoin(b.url, id)).welcome.members).toHaveLength(2);
    },
    { interval: 100, timeout: 15_000 },
  );

/** Two viewers of each title, 150 ms apart. Each takes its origins in turn. */
const pairsOn = (first, second, failures, sid = 'viewer') =>
  NAMES.map((name) =>
    [first, second].map((origins, n) =>
      play(
        `${sid}-${n}`,
        sid.length * 12_000 + 150 * n,
        origins.map(({ url }) => overHttp(url, name, failures)),
      ),
    ),
  );

/** A room paused at 42 s by its host on `a`, as a guest on `b` has heard. */
async function spanningRoom(a, b) {
  const { id, hostKey } = await createRoom(a.url, { control: 'host' });
  const host = await join(a.url, id, { hostKey });
  const guest = await join(b.url, id);
  host.command({ paused: true, positionMs: 42_000 });
  expect((await guest.next('timeline')).timeline.positionMs).toBe(42_000);
  await host.next('timeline');
  return { id, hostKey };
}

/** Joins again whenever it is hung up on, as the SDK does. */
const rejoin = (url, id, more) =>
  until(async () => {
    const member = await knock(url, id, more);
    const hungUp = member.closed.then((code) => Promise.reject(new Error(`Closed with ${code}`)));
    return { ...member, welcome: await Promise.race([member.next('welcome'), hungUp]) };
  });

test('viewers who alternate between origins meet', async (context) => {
  const options = { ...OPTIONS, redis: (await redisFor(context)).url };
  const [a, b] = [await startOrigin(FILES, options), await startOrigin(FILES, options)];
  await untilShared(a, b);
  const failures = [];
  await untilMet(pairsOn([a, b], [b, a], failures));
  expect([...failures, ...a.problems, ...b.problems]).toEqual([]);
});

test('when an origin is killed, the other takes up its viewers and rooms', async (context) => {
  const options = { ...OPTIONS, redis: (await redisFor(context)).url };
  const [doomed, survivor] = await Promise.all([
    startProcess(options),
    startOrigin(FILES, options),
  ]);
  await untilShared(doomed, survivor);
  const rooms = await Promise.all(NAMES.map(() => spanningRoom(doomed, survivor)));
  const failures = [];
  const pairs = pairsOn([doomed], [survivor], failures);
  await until(() => pairs.flat().forEach(({ hints }) => expect(hints).toBeGreaterThan(0)));

  pairs.forEach(([viewer], at) => (viewer.nodes = [overHttp(survivor.url, NAMES[at], failures)]));
  const heard = pairs.map(([viewer]) => viewer.hints);
  await until(() =>
    pairs.forEach(([{ hints }], at) => expect(hints).toBeGreaterThan(heard[at] + 1)),
  );
  doomed.child.kill('SIGKILL');

  await Promise.all(
    rooms.map(async ({ id, hostKey }) => {
      // The host is away and the guest brings no timeline, so only the origin can know.
      const guest = await rejoin(survivor.url, id);
      expect(guest.welcome.timeline).toMatchObject({ paused: true, positionMs: 42_000 });
      (await rejoin(survivor.url, id, { hostKey })).command({ positionMs: 50_000 });
      expect((await guest.next('timeline')).timeline.positionMs).toBe(50_000);
    }),
  );
  await untilMet(pairs);
  expect(failures).toEqual([]);
});

test('when Redis is killed, each origin goes on alone, and they mend when it returns', async (context) => {
  const redis = await redisFor(context);
  const options = { ...OPTIONS, redis: redis.url };
  const [a, b] = [await startOrigin(FILES, options), await startOrigin(FILES, options)];
  await untilShared(a, b);
  const rooms = await Promise.all(NAMES.map(() => spanningRoom(a, b)));

  await redis.stop();
  const failures = [];
  const local = pairsOn([a], [a], failures, 'local');
  for (const { id, hostKey } of rooms) {
    expect((await rejoin(b.url, id)).welcome.timeline.positionMs).toBe(42_000);
    const host = await rejoin(a.url, id, { hostKey });
    host.command({ positionMs: 50_000 });
    await host.next('timeline');
  }
  await untilMet(local);

  await redis.start();
  await untilShared(a, b);
  for (const { id } of rooms) {
    await until(async () =>
      expect((await rejoin(b.url, id)).welcome.timeline.positionMs).toBe(50_000),
    );
  }
  await untilMet(pairsOn([a], [b], failures, 'on-two-origins'));
  expect(failures).toEqual([]);
});
