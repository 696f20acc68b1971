import { describe, expect, it, vi } from 'vitest';
import { roomRig, watching } from '../support/fake-room.js';

describe('joining late', () => {
  it.each([30, 600])('takes one seek of %i ms, and no nudge', async (seekMs) => {
    const { media, room, pass, offsetMs } = await roomRig();
    media.seekMs = seekMs;
    room.command({ paused: false, positionMs: 60_000 });
    room.timeline.atMs -= 10_000;
    await pass(4000);
    expect(offsetMs()).toBeLessThan(2);
    expect([media.seekWrites.length, media.rateWrites, room.all('command')]).toEqual([1, [], []]);
  });

  it('backs off on a slow device, which the room is not asked to wait for', async () => {
    const { media, room, pass, offsetMs } = await roomRig();
    media.seekMs = 5000;
    room.command({ paused: false, positionMs: 60_000 });
    await pass(60_000);
    expect(media.seekWrites.length).toBe(2);
    expect(offsetMs()).toBeLessThan(10);
    expect(room.all('status')[0]!.state).toBe('away');
  });
});

it('seeks again rather than nudge for long, if a command’s seek outlasts the lead', async () => {
  const { media, room, pass, offsetMs } = await watching();
  media.seekMs = 600;
  room.command({ positionMs: 900_000 });
  await pass(2000);
  expect(offsetMs()).toBeLessThan(2);
  expect([media.seekWrites.length, media.rateWrites]).toEqual([3, []]);
});

describe('the viewer’s controls', () => {
  it('send one command each', async () => {
    const { media, room, pass, offsetMs } = await watching();
    const acts = [
      () => media.pause(),
      () => media.seek(10),
      () => media.play(),
      () => media.seek(500),
      () => (media.playbackRate = 1.5),
    ];
    for (const act of acts) {
      void act();
      await pass(6000);
      expect(offsetMs()).toBeLessThan(10);
    }
    expect(room.all('command')).toMatchObject([
      { paused: true },
      { positionMs: 10_000 },
      { paused: false },
      { positionMs: 500_000 },
      { rate: 1.5 },
    ]);
  });

  it('send few commands while scrubbing, and end where the viewer let go', async () => {
    const { media, room, pass } = await watching();
    media.pause();
    for (let seconds = 100; seconds <= 160; seconds++) {
      media.seek(seconds);
      await pass(16);
    }
    await pass(1000);
    expect(room.all('command').length).toBeLessThan(10);
    expect(room.positionMs).toBe(160_000);
  });

  it('step a paused room by one frame', async () => {
    const { media, room, pass } = await watching();
    room.command({ paused: true, positionMs: 5000 });
    await pass(500);
    media.seek(5.02);
    await pass(500);
    expect(room.positionMs).toBeCloseTo(5020);
  });

  it('are undone in a host’s room', async () => {
    const { media, room, pace, pass, offsetMs } = await watching({}, { control: 'host' });
    for (const act of [() => media.pause(), () => media.seek(9), () => (media.playbackRate = 2)]) {
      act();
      await pass(4000);
      expect(offsetMs()).toBeLessThan(10);
      expect(media).toMatchObject({ paused: false, playbackRate: 1 });
    }
    expect([pace.state.room!.mayControl, room.all('command')]).toEqual([false, []]);
  });

  it('work for the host', async () => {
    const { media, room, pass } = await watching({ hostKey: 'secret' }, { control: 'host' });
    media.pause();
    await pass(500);
    expect(room.timeline.paused).toBe(true);
  });
});

describe('no command is sent', () => {
  it('for what the others do', async () => {
    const { media, room, pass, offsetMs } = await watching();
    for (const command of [
      { paused: true },
      { positionMs: 9000 },
      { paused: false },
      { positionMs: 0 },
      { rate: 2 },
      { rate: 1 },
    ]) {
      room.command(command);
      await pass(2000);
      expect(offsetMs()).toBeLessThan(10);
      expect(media).toMatchObject({
        paused: room.timeline.paused,
        playbackRate: room.timeline.rate,
      });
    }
    expect(room.all('command')).toEqual([]);
  });

  it('when the player jumps a gap, which is then waited out', async () => {
    const { media, room, pass, offsetMs } = await watching();
    const seconds = media.currentTime;
    media.ranges = [
      [0, seconds],
      [seconds + 2, 3600],
    ];
    media.seek(seconds + 2.05);
    await pass(4000);
    expect([room.all('command'), media.seekWrites.length]).toEqual([[], 1]);
    expect(offsetMs()).toBeLessThan(10);
  });

  it('when the player buffers at rate 0, though the room is told', async () => {
    const { media, room, pass } = await watching();
    media.stall();
    media.playbackRate = 0;
    await pass(300);
    expect(room.all('status').at(-1)!.state).toBe('buffering');
    media.playbackRate = 1;
    await media.play();
    await pass(300);
    expect([room.all('status').at(-1)!.state, room.all('command')]).toEqual(['ready', []]);
  });

  it('at the end of the title, which is not started over', async () => {
    const { media, room, pass } = await watching();
    media.duration = media.currentTime;
    media.change({ paused: true, ended: true }, 'pause');
    await pass(10_000);
    expect([media.paused, media.seekWrites.length, room.all('command')]).toEqual([true, 1, []]);
  });
});

it.each([1, 1.5])('nudges drift away at speed %f, with two writes and no seek', async (rate) => {
  const { media, room, pace, pass, offsetMs } = await watching();
  room.command({ rate });
  await pass(5000);
  media.rateWrites = [];
  media.change({ frozen: true });
  await pass(200);
  media.change({ frozen: false });
  await pass(1000);
  expect(pace.state.mode).toBe('fast');
  await pass(20_000);
  expect([media.rateWrites, media.seekWrites.length]).toEqual([[1.05 * rate, rate], 1]);
  expect(offsetMs()).toBeLessThan(3);
});

it('is not moved by a step of the system clock', async () => {
  const { media, pass, offsetMs } = await watching();
  vi.setSystemTime(Date.now() + 60_000);
  await pass(10_000);
  expect([media.rateWrites, media.seekWrites.length]).toEqual([[], 1]);
  expect(offsetMs()).toBeLessThan(2);
});

it('says that autoplay is blocked, and rejoins on a click', async () => {
  const { media, room, pace, page, pass, offsetMs } = await roomRig();
  media.blocksAutoplay = true;
  room.command({ paused: false, positionMs: 60_000 });
  await pass(20_000);
  expect([pace.state.room!.status, room.all('status').at(-1)!.state]).toEqual(['blocked', 'away']);
  media.blocksAutoplay = false;
  page.dispatchEvent(new Event('click'));
  await pass(2000);
  expect([pace.state.room!.status, room.all('command')]).toEqual(['joined', []]);
  expect(offsetMs()).toBeLessThan(10);
});

it('lets the room go on when a hidden tab is paused, and catches up once visible', async () => {
  const { media, room, document, pass, offsetMs } = await watching();
  document.hidden = true;
  media.pause();
  await pass(20_000);
  expect([media.paused, room.all('status').at(-1)!.state]).toEqual([true, 'away']);
  document.hidden = false;
  document.dispatchEvent(new Event('visibilitychange'));
  await pass(2000);
  expect(offsetMs()).toBeLessThan(10);
  expect(room.all('command')).toEqual([]);
});

it('plays in a hidden tab without waiting for a timer', async () => {
  const { media, room, document, pass } = await watching();
  room.command({ paused: true });
  await pass(500);
  document.hidden = true;
  room.command({ paused: false });
  await pass(room.delayMs);
  expect(media.paused).toBe(false);
});

it('plays an ad at normal speed and on its own, then catches up', async () => {
  const { media, room, pace, pass, offsetMs } = await watching();
  room.command({ rate: 2 });
  await pass(2000);
  pace.adPlaying = true;
  media.seek(0);
  await pass(15_000);
  expect([media.playbackRate, room.all('status').at(-1)!.state]).toEqual([1, 'away']);
  pace.adPlaying = false;
  await pass(3000);
  expect([media.playbackRate, room.all('command')]).toEqual([2, []]);
  expect(offsetMs()).toBeLessThan(10);
});
