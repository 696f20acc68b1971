import { describe, expect, it } from 'vitest';
import { spreadMs, Theater } from './theater.js';

/** Nakazato's experiment: 100 segments a second, a quota of 45, and 20 ms links. */
function experiment(secondStartsAtMs, quota = 45) {
  const theater = new Theater({
    pacing: 'midpoint',
    title: { id: 'film', sizeBytes: 1000, durationMs: 10_000, segmentMs: 10, live: false },
    capacityBytes: quota,
    stepMs: 10,
    reportIntervalMs: 10,
  });
  const link = { delayMs: () => 20, rttMs: 40 };
  const first = theater.arrive(0, link);
  theater.run(secondStartsAtMs);
  const second = theater.arrive(0, link);
  theater.run(7000);
  return { first, second };
}

describe('the midpoint rule', () => {
  it('returns two viewers 0.4 s apart to normal speed at the published 4.26 s and 3.70 s', () => {
    const { first, second } = experiment(400);
    expect(Math.abs(first.restedAtMs - 4260)).toBeLessThanOrEqual(100);
    expect(Math.abs(second.restedAtMs - 3700)).toBeLessThanOrEqual(100);
    // Two segments apart, give or take the rounding of two hints to whole milliseconds.
    expect(Math.abs(spreadMs([first, second]) - 20)).toBeLessThanOrEqual(1);
  });

  it('leaves two viewers 0.5 s apart in groups of their own, and slows both', () => {
    const { first, second } = experiment(500);
    expect(spreadMs([first, second])).toBeCloseTo(500, 0);
    expect(first.movedMs).toBeCloseTo(215, 0);
    expect(second.movedMs).toBeCloseTo(215, 0);
  });

  it('does not pace a title whose quota holds too few segments', () => {
    const { first, second } = experiment(20, 3);
    expect(first.movedMs + second.movedMs).toBe(0);
  });
});
