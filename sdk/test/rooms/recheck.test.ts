import { expect, it } from 'vitest';
import { createClock } from '../../src/rooms/clock.js';

it.each([
  ['keeps what it knew of the same server', 0, 5000],
  ['takes up the clock of another', 60_000, 65_030],
])('after a reconnect on an uneven link, the clock %s', (_, jumpMs, aheadMs) => {
  const clock = createClock();
  for (const sentMs of [0, 200, 400]) clock.add(sentMs, sentMs + 5070, sentMs + 140);
  clock.recheck();
  expect(clock.nowMs()).toBeUndefined();
  // 130 ms up and 70 ms down, which by themselves put the clock 30 ms out.
  for (const sentMs of [1000, 1200, 1400]) clock.add(sentMs, sentMs + 5130 + jumpMs, sentMs + 200);
  expect(Math.abs(clock.nowMs() - performance.now() - aheadMs)).toBeLessThan(5);
});
