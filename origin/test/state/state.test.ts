// What every kind of state must do. `a` and `b` are one origin, or two.
import { describe, expect, test } from 'vitest';
import { now } from '../../src/clock.js';
import { makeRoom, readRoomId } from '../../src/rooms/room-id.js';
import {
  direct,
  open,
  play,
  redisFor,
  standings,
  TITLES,
  until,
  untilJoined,
  untilMet,
  watch,
} from './rig.js';

const KINDS = {
  async memory(_, options) {
    const state = await open(options);
    return [state, state];
  },
  async redis(context, options) {
    const { url: redis } = await redisFor(context);
    const states = [await open({ redis, ...options }), await open({ redis, ...options })];
    await untilJoined(states);
    return states;
  },
};

function seat(state, roomId, name) {
  const heard = [];
  const link = {
    send: (text) => heard.push(JSON.parse(text)),
    refuse: (refusal) => heard.push({ type: 'refusal', ...refusal }),
    mayOpenRoom: () => true,
  };
  const event = { type: 'join', link: roomId + name, memberId: name, name, host: false };
  state.rooms.join(readRoomId(roomId), event, link);
  return {
    last: (type) => heard.findLast((message) => message.type === type),
    say: (message) => state.rooms.publish(roomId, { ...message, link: event.link }),
  };
}

const newRoom = () => makeRoom({ control: 'anyone', waitMs: 0 }, now()).id;

describe.each(Object.entries(KINDS))('state in %s', (_, start) => {
  test('counts a viewer once wherever it is seen, and gives one tag everywhere', async (context) => {
    const [a, b] = await start(context, { windowMs: 1200 });
    // Begins as a window does, so that all of it falls in one. That makes half of an estimate.
    watch(a, 'f', 1);
    await until(() => expect(a.tagger.standing('f').viewings).toBe(1));
    watch(a, 'h', 30);
    watch(b, 'h', 40);
    a.tagger.countViewings('g', 2.5, now());
    b.tagger.countViewings('g', 4, now());

    await until(() => expect(b.tagger.standing('h')).toMatchObject({ rank: 1, viewings: 40 / 2 }));
    expect(b.tagger.standing('g')).toMatchObject({ rank: 2, viewings: 6.5 / 2 });
    await until(() => expect(standings(b)).toEqual(standings(a)));
    expect([...a.problems, ...b.problems]).toEqual([]);
  });

  test('brings viewers together', async (context) => {
    const [a, b] = await start(context);
    const pairs = TITLES.map((title) => [
      play('early', 10_150, [direct(a, title)]),
      play('late', 10_000, [direct(b, title)]),
    ]);
    await untilMet(pairs);
  });

  test('moves nobody further than maxShiftMs, whatever another viewer claims', async (context) => {
    const [a, b] = await start(context, { maxShiftMs: 60 });
    const honest = TITLES.map((title) => {
      const nodes = [direct(a, title), direct(b, title)];
      const viewer = play('honest', 10_000, nodes);
      // Stays just ahead, and says that it cannot be moved.
      const lure = (report) => {
        const positionMs = Math.round(performance.now() + viewer.phaseMs + 35);
        void nodes[0]({ ...report, positionMs, follows: false });
      };
      play('lure', 0, [lure]);
      return viewer;
    });
    await until(() => expect(Math.min(...honest.map(({ hints }) => hints))).toBeGreaterThan(25));
    const moved = honest.map(({ movedMs }) => movedMs);
    expect(Math.max(...moved)).toBeGreaterThan(25);
    // Playheads are rounded, so each report can hide a fraction of a millisecond.
    expect(Math.max(...moved)).toBeLessThan(60 + 5);
  });

  test('runs a room in one order, up to its size', async (context) => {
    const [a, b] = await start(context, { maxRoomSize: 2 });
    const rooms = Array.from({ length: 8 }, newRoom).map((id) => ({
      id,
      members: [seat(a, id, 'ann'), seat(b, id, 'bob')],
    }));
    await until(() =>
      rooms.forEach(({ members }) =>
        members.forEach((m) => expect(m.last('welcome')).toBeDefined()),
      ),
    );
    for (const { members } of rooms) {
      members.forEach(({ say }, n) =>
        say({ type: 'command', n: 1, atMs: now(), positionMs: 1000 + n }),
      );
    }
    for (const { id, members } of rooms) {
      const [ann, bob] = members;
      await until(() => {
        expect(ann.last('timeline').timeline.version).toBe(2);
        expect(bob.last('timeline').timeline).toEqual(ann.last('timeline').timeline);
      });
      const third = seat(b, id, 'cat');
      await until(() => expect(third.last('refusal').reason).toMatch(/full/));
      bob.say({ type: 'leave' });
    }
    for (const { members } of rooms) {
      await until(() => expect(members[0].last('members').members).toMatchObject([{ id: 'ann' }]));
    }
    expect(Math.abs(a.rooms.now() - b.rooms.now())).toBeLessThan(50);
  });
});
