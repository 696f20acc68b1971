import { once } from 'node:events';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { ROOM_CLOSE } from '../../../sdk/src/protocol/index.js';
import { Connection } from '../../src/rooms/connection.js';
import * as limits from '../../src/rooms/limits.js';
import { MemoryRoomStore } from '../../src/rooms/memory-store.js';
import { makeRoom, readRoomId } from '../../src/rooms/room-id.js';
import { RoomServer } from '../../src/rooms/server.js';
import { serve, startOrigin } from '../support/origin.js';
import { connect, createRoom, join, knock } from './client.js';

const OPEN = { control: 'anyone', waitMs: 0 };
const TRY_LATER = 1013;

async function startRoom(rules, options) {
  const origin = await startOrigin({}, options);
  return { ...origin, ...(await createRoom(origin.url, rules)) };
}

const refusalOf = async (...args) => (await knock(...args)).closed;

describe('making a room', () => {
  it('is open to any page, and found from /api/info', async () => {
    const { get } = await startOrigin({});
    expect(JSON.parse((await get('/api/info')).text).roomsUrl).toBe('rooms');
    const preflight = await get('/api/rooms', {}, 'OPTIONS');
    expect(preflight.headers['access-control-allow-methods']).toBe('POST');
    const { headers, text } = await get('/api/rooms', {}, 'POST');
    expect(headers['access-control-allow-origin']).toBe('*');
    expect(Object.keys(JSON.parse(text))).toEqual(['id']);
    expect((await get('/api/rooms')).status).toBe(405);
    expect((await get(`/api/rooms/${JSON.parse(text).id}`)).status).toBe(426);
  });

  it.each([
    ['{', 400, 'Send no body'],
    ['[]', 400, 'Send no body'],
    ['{"control":"me"}', 400, 'control must'],
    ['{"waitMs":-1}', 400, 'waitMs must'],
    [' '.repeat(5000), 413, 'at most'],
    ['\uFEFF{"control":"host"}\r\n', 200, 'hostKey'],
  ])('answers body %# plainly', async (body, status, words) => {
    const { url } = await startOrigin({});
    const response = await fetch(`${url}/api/rooms`, { method: 'POST', body });
    expect([response.status, await response.text()]).toEqual([
      status,
      expect.stringContaining(words),
    ]);
  });

  it('is limited for each address', () => {
    const rooms = new RoomServer(limits.ROOM_DEFAULTS);
    const tries = 2 * limits.CREATION_RATE.burst;
    const made = Array.from({ length: tries }, () => rooms.create(OPEN, 'a')).filter(Boolean);
    expect(made.length).toBeGreaterThanOrEqual(limits.CREATION_RATE.burst);
    expect(made.length).toBeLessThan(tries);
    expect(rooms.create(OPEN, 'b')).toBeDefined();
  });
});

describe('members', () => {
  it('see simultaneous commands in one order, and only their own acknowledged', async () => {
    const { url, id } = await startRoom();
    const members = [await join(url, id), await join(url, id)];
    members.forEach((member, index) => member.command({ positionMs: index }));
    const [one, other] = await Promise.all(
      members.map(async ({ next }) => [await next('timeline'), await next('timeline')]),
    );
    expect(one.map(({ timeline }) => timeline)).toEqual(other.map(({ timeline }) => timeline));
    expect(one.map(({ ack }) => !!ack)).toEqual(other.map(({ ack }) => !ack));
  });

  it("see each other's names and offsets, but no keys", async () => {
    const { url, id, hostKey } = await startRoom({ control: 'host' });
    const host = await join(url, id, { hostKey, name: ' <b>Zoë</b>\u202e\n' });
    host.send({ type: 'status', state: 'ready', version: 0, offsetMs: -4.2 });
    const guest = await join(url, id, { name: '🎬'.repeat(100) });
    expect((await guest.next('members')).members).toEqual([
      { id: host.welcome.you, name: '<b>Zoë</b>', host: true, state: 'ready', offsetMs: -4 },
      { id: guest.welcome.you, name: '🎬'.repeat(64), host: false, state: 'away' },
    ]);
  });

  it('are released when a wait times out', async () => {
    const { url, id } = await startRoom({ waitMs: 50 });
    const member = await join(url, id);
    member.command({ paused: false });
    const { version } = (await member.next('timeline')).timeline;
    member.send({ type: 'status', state: 'buffering', version });
    expect((await member.next('timeline')).timeline.waiting).toBe(true);
    expect((await member.next('timeline')).timeline.waiting).toBe(false);
  });

  it('take their own place in a full room when they reconnect', async () => {
    const { url, id } = await startRoom({}, { maxRoomSize: 1 });
    const old = await join(url, id, { key: 'same' });
    expect(await refusalOf(url, id)).toBe(ROOM_CLOSE.full);
    const { welcome } = await join(url, id, { key: 'same' });
    expect(welcome.members).toMatchObject([{ id: old.welcome.you }]);
    expect(await old.closed).toBe(ROOM_CLOSE.refused);
  });

  it('bring the room back on a restarted server', async () => {
    const { url, id, hostKey, origin } = await startRoom({ control: 'host', waitMs: 900 });
    const host = await join(url, id, { hostKey, key: 'same' });
    host.command({ paused: false, positionMs: 42_000 });
    const { timeline } = await host.next('timeline');
    await origin.close();
    const next = await startOrigin({});
    const { welcome } = await join(next.url, id, { hostKey, key: 'same', timeline });
    expect(welcome).toEqual({ ...host.welcome, timeline });
  });

  it('are refused for a mistyped id, a wrong host key, or no join', async () => {
    const { url, id } = await startRoom({ control: 'host' });
    expect(await refusalOf(url, id.slice(1))).toBe(ROOM_CLOSE.unknown);
    expect(await refusalOf(url, id, { hostKey: 'guess' })).toBe(ROOM_CLOSE.forbidden);
    expect(await refusalOf(url, id, { key: 7 })).toBe(ROOM_CLOSE.refused);
  });

  it.each(['maxRooms', 'maxMembers'])('are told to try later past %s', async (limit) => {
    const { url, id } = await startRoom({}, { [limit]: 1 });
    await join(url, id);
    expect(await refusalOf(url, makeRoom(OPEN, Date.now()).id)).toBe(TRY_LATER);
  });

  it('lose only their own socket for a huge message or a flood, and nothing for nonsense', async () => {
    const { url, id, problems } = await startRoom();
    const [huge, flood, odd] = [await join(url, id), await join(url, id), await join(url, id)];
    huge.socket.send('x'.repeat(limits.MAX_MESSAGE_BYTES + 1));
    for (let count = 0; count < 5 * limits.MESSAGE_RATE.burst; count++) flood.send({});
    for (const text of ['', 'null', '{', '{"type":"command"}', Buffer.of(255)])
      odd.socket.send(text);
    expect([await huge.closed, await flood.closed]).toEqual([1009, TRY_LATER]);
    odd.send({ type: 'ping', clientMs: 5 });
    expect(await odd.next('pong')).toMatchObject({ clientMs: 5, serverMs: expect.any(Number) });
    expect(problems).toEqual([]);
  });

  it('are dropped when they answer no ping, or never join', async () => {
    const { url, id } = await startRoom();
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    onTestFinished(() => void vi.useRealTimers());
    const [dead, alive] = [await join(url, id, {}, { autoPong: false }), await join(url, id)];
    const idle = await connect(url, id);
    const roundTrip = async () => {
      alive.socket.ping();
      await once(alive.socket, 'pong');
    };
    vi.advanceTimersByTime(limits.HEARTBEAT_MS);
    await roundTrip();
    vi.advanceTimersByTime(limits.HEARTBEAT_MS);
    expect([await dead.closed, await idle.closed]).toEqual([1006, 1006]);
    await roundTrip();
  });

  it('are dropped when they stop reading', async () => {
    const { url, server } = await serve();
    const accepted = once(new WebSocketServer({ server }), 'connection');
    (await connect(url, 'any')).socket.pause();
    const [socket] = await accepted;
    const connection = new Connection(socket, { id: 'any' }, { publish() {} }, () => true);
    for (let count = 0; count < 500; count++) connection.send('x'.repeat(100_000));
    expect(socket.readyState).not.toBe(socket.OPEN);
  });
});

describe('an empty room', () => {
  function openStore(options) {
    const clock = { nowMs: 1e6 };
    const settings = { ...limits.ROOM_DEFAULTS, roomExpiryMs: 1000, ...options };
    const store = new MemoryRoomStore(settings, () => clock.nowMs);
    onTestFinished(() => store.close());
    const visit = (id, { stayMs = 0, mayOpen = true } = {}) => {
      let outcome = 'welcome';
      const link = {
        send() {},
        refuse: ({ code }) => (outcome = code),
        mayOpenRoom: () => mayOpen,
      };
      store.join(readRoomId(id), { type: 'join', link: 'a', memberId: 'a', host: false }, link);
      clock.nowMs += stayMs;
      store.publish(id, { type: 'leave', link: 'a' });
      return outcome;
    };
    return { clock, visit, make: (agoMs = 0) => makeRoom(OPEN, clock.nowMs - agoMs).id };
  }

  it('expires, counting from when it was left, and cannot be brought back', () => {
    const { clock, visit, make } = openStore();
    const [used, unused] = [make(), make()];
    visit(used, { stayMs: 5000 });
    clock.nowMs += 999;
    expect([visit(used), visit(unused)]).toEqual(['welcome', ROOM_CLOSE.unknown]);
    clock.nowMs += 1000;
    expect(visit(used)).toBe(ROOM_CLOSE.unknown);
  });

  it('is taken up after a restart, however old', () => {
    const { visit, make } = openStore();
    expect(visit(make(500_000))).toBe('welcome');
  });

  it('makes way for a new one', () => {
    const { visit, make } = openStore({ maxRooms: 1 });
    expect([visit(make()), visit(make())]).toEqual(['welcome', 'welcome']);
  });

  it('counts against the address that opens it, wherever the id came from', () => {
    const { visit, make } = openStore();
    const id = make();
    const visits = [false, true, false].map((mayOpen) => visit(id, { mayOpen }));
    expect(visits).toEqual([TRY_LATER, 'welcome', 'welcome']);
  });
});
