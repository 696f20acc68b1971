import fc from 'fast-check';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import * as protocol from '../../src/protocol/room.js';
import { createClock } from '../../src/rooms/clock.js';
import { positionAt } from '../../src/rooms/protocol.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

it('errs by half the difference between the quickest ways up and down', () => {
  const delay = fc.integer({ min: 1, max: 2000 });
  const trips = fc.array(fc.tuple(delay, delay), { minLength: 3, maxLength: 20 });
  fc.assert(
    fc.property(fc.integer(), trips, (aheadMs, trips) => {
      const clock = createClock();
      for (const [up, down] of trips) clock.add(0, up + aheadMs, up + down);
      const least = (way: 0 | 1) => Math.min(...trips.map((trip) => trip[way]));
      expect(clock.nowMs()! - performance.now() - aheadMs).toBeCloseTo((least(0) - least(1)) / 2);
    }),
  );
});

it('has no time until three exchanges, and forgets them once a clock has jumped', () => {
  const clock = createClock();
  for (let n = 0; n < 3; n++) {
    expect(clock.nowMs()).toBeUndefined();
    clock.add(0, 505, 10);
  }
  clock.add(100, 60_150, 200);
  expect(clock.nowMs()).toBe(performance.now() + 60_000);
});

it('places a timeline as the protocol does', () => {
  const timeline = fc.record({
    version: fc.nat(),
    positionMs: fc.nat(),
    atMs: fc.nat(),
    rate: fc.constantFrom(0.5, 1, 2),
    paused: fc.boolean(),
    waiting: fc.boolean(),
  });
  fc.assert(
    fc.property(
      timeline,
      fc.nat(),
      (...args) => positionAt(...args) === protocol.positionAt(...args),
    ),
  );
});
