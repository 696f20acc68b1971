import { describe, expect, it } from 'vitest';
import { spreadMs, Theater } from './theater.js';

function adviseAll(theater, shiftMs, forMs) {
  for (const { delegate } of theater.pacer.delegates()) {
    const { phaseMs } = delegate.place(theater.nowMs);
    delegate.advise({ targetMs: phaseMs + shiftMs, untilMs: theater.nowMs + forMs }, theater.nowMs);
  }
}

describe('advice from upstream', () => {
  it.each([1, 3])('moves a whole group of %i, which stays together', (size) => {
    const theater = new Theater();
    const viewers = Array.from({ length: size }, () => theater.arrive(0));
    adviseAll(theater, 500, 60_000);
    theater.run(20_000);
    expect(viewers.map(({ movedMs }) => Math.round(movedMs))).toEqual(Array(size).fill(500));
    expect(spreadMs(viewers)).toBeLessThan(2);
  });

  it('lapses when the upstream falls silent', () => {
    const theater = new Theater();
    const viewer = theater.arrive(0);
    adviseAll(theater, 5000, 6000);
    theater.run(10_000);
    expect([viewer.rate, viewer.movedMs < 500]).toEqual([1, true]);
  });

  it('never takes a viewer past the greatest shift', () => {
    const theater = new Theater({ maxShiftMs: 300 });
    const viewer = theater.arrive(0);
    adviseAll(theater, -5000, 200_000);
    theater.run(120_000);
    expect(viewer.movedMs).toBeCloseTo(300, 0);
  });

  it('replaces the midpoint rule', () => {
    const theater = new Theater({ pacing: 'midpoint', capacityBytes: 1e8 });
    const viewer = theater.arrive(0);
    expect(viewer.rate).toBe(0.95);
    adviseAll(theater, 500, 60_000);
    theater.run(30_000);
    expect(viewer.positionMs).toBeCloseTo(30_500, 0);
  });
});

it.each([
  [5000, 0],
  [30_000, 30_000],
])('leaves the groups of edges that start %i ms apart %i ms apart', (gapMs, endMs) => {
  const theater = new Theater();
  const groups = [theater.arrive(0, { sid: 'group-a' }), theater.arrive(gapMs, { sid: 'group-b' })];
  theater.run(60_000);
  expect(spreadMs(groups)).toBeCloseTo(endMs, 0);
});
