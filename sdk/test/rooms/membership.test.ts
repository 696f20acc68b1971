import { getEventListeners } from 'node:events';
import { expect, it, vi } from 'vitest';
import { attachMedia, type RoomState } from '../../src/index.js';
import { ROOM_CLOSE } from '../../src/protocol/index.js';
import { roomRig, watching } from '../support/fake-room.js';

it('sets the timeline of a new room, and tells the application who is there', async () => {
  const { media, room, pace, pass } = await roomRig({ name: 'Den TV' });
  const seen: RoomState[] = [];
  pace.addEventListener('room', ({ detail }) => seen.push(detail));
  expect(pace.state.room!.status).toBe('connecting');
  media.seek(42);
  await pass(1000);
  expect(room.sockets[0]!.url).toBe('wss://video.test/api/rooms/den');
  expect(room.timeline).toMatchObject({ version: 1, positionMs: 42_000, paused: true });
  expect(seen.at(-1)).toMatchObject({
    status: 'joined',
    you: 'you',
    mayControl: true,
    members: [{ name: 'Den TV' }],
  });
});

it('joins with media from elsewhere, given the server', async () => {
  const { room } = await watching({ server: 'https://rooms.test/video' });
  expect(room.sockets[0]!.url).toBe('wss://rooms.test/video/api/rooms/den');
});

it('follows no hints, and says so', async () => {
  const { media, node, pace, ask } = await watching();
  await ask(1000);
  expect([node.last.follows, pace.state.idle, media.rateWrites]).toEqual([false, 'room', []]);
});

it.each(Object.entries(ROOM_CLOSE))('stays out once told "%s"', async (reason, code) => {
  const { room, node, pace, play, pass } = await roomRig();
  room.refusal = code;
  await play();
  await pass(60_000);
  expect(pace.state.room).toMatchObject({ status: 'refused', reason });
  expect([room.sockets.length, node.last.follows]).toEqual([1, true]);
});

it('says so if the server has no rooms', async () => {
  const { node, pace, pass } = await roomRig();
  node.info = { ...node.info, roomsUrl: undefined };
  await pass(100);
  expect(pace.state.room).toMatchObject({ status: 'refused', reason: 'no-rooms' });
});

it('plays on while the server is down, backs off, and hands the room back', async () => {
  const { media, room, pace, pass, offsetMs } = await watching();
  const { timeline } = room;
  room.timeline = { ...timeline, version: 0, paused: true };
  room.refusal = 1006;
  room.drop();
  await pass(60_000);
  expect(pace.state.room).toMatchObject({ status: 'connecting', members: [] });
  expect(room.sockets.length).toBeLessThan(14);
  room.refusal = undefined;
  await pass(16_000);
  const [first, second] = room.all('join');
  expect(second).toMatchObject({ key: first!.key, timeline });
  expect([pace.state.room!.status, media.seekWrites.length]).toEqual(['joined', 1]);
  expect(offsetMs()).toBeLessThan(2);
});

it('gives up on a connection that has gone silent', async () => {
  const { room, pass } = await watching();
  room.silent = true;
  await pass(14_000);
  expect(room.sockets.map(({ readyState }) => readyState)).toEqual([3, 1]);
});

it('does not spring an old offline pause on the room', async () => {
  const { media, room, pass, offsetMs } = await watching();
  room.refusal = 1006;
  room.drop();
  media.pause();
  await pass(10_000);
  expect(media.paused).toBe(true);
  room.refusal = undefined;
  await pass(20_000);
  expect(room.all('command')).toEqual([]);
  expect(offsetMs()).toBeLessThan(10);
});

it('leaves no socket, timer or listener after 200 visits, loaded or not', async () => {
  const { media, room, pace, page, document, ticker, pass } = await watching();
  pace.destroy();
  clearInterval(ticker);
  for (let visit = 0; visit < 200; visit++) {
    const next = attachMedia(media as unknown as HTMLMediaElement, { room: 'den' });
    if (visit % 2) {
      await vi.dynamicImportSettled();
      await pass(visit * 5);
    }
    next.destroy();
  }
  await vi.dynamicImportSettled();
  await pass(100);
  expect(room.sockets.length).toBeGreaterThan(90);
  expect(room.sockets.filter(({ readyState }) => readyState !== 3)).toEqual([]);
  expect(vi.getTimerCount()).toBe(0);
  expect([
    ...getEventListeners(media, 'seeking'),
    ...getEventListeners(page, 'click'),
    ...getEventListeners(page, 'keyup'),
    ...getEventListeners(document, 'visibilitychange'),
  ]).toEqual([]);
});
