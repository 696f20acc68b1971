import { expect, it } from 'vitest';
import { film, Theater } from './theater.js';

const STEP_MS = 200;
const newcomer = (theater, title = film, maxSteps = 1000) =>
  theater.pacer.catchUp(title, theater.nowMs, STEP_MS, maxSteps);

it('sends a newcomer after the nearest group ahead', () => {
  const theater = new Theater();
  theater.arrive(3000);
  theater.arrive(3_000_000);
  expect(newcomer(theater)).toBe(15);
});

it('lets later newcomers catch one that has no SDK, where its run ends', () => {
  const theater = new Theater();
  expect(newcomer(theater)).toBe(0);
  theater.run(2000);
  expect(newcomer(theater)).toBe(10);
  theater.run(2000);
  expect(newcomer(theater)).toBe(20);
});

it('presumes a viewer gone unless its segments are still asked for', () => {
  for (const watching of [true, false]) {
    const theater = new Theater();
    newcomer(theater);
    theater.run(40_000);
    if (watching) theater.pacer.sighted(film, 70_000, theater.nowMs);
    theater.run(40_000);
    expect(newcomer(theater)).toBe(watching ? 400 : 0);
  }
});

it.each([
  ['past the greatest shift', { maxShiftMs: 10_000 }, film, 1000],
  ['past the retimed set', {}, film, 50],
  ['too near the end', {}, { ...film, durationMs: 800_000 }, 1000],
  ['with pacing off', { pacing: 'off' }, film, 1000],
])('leaves a newcomer alone when the meeting is %s', (_, options, title, maxSteps) => {
  const theater = new Theater({ ...options, title });
  theater.arrive(20_000);
  expect(newcomer(theater, title, maxSteps)).toBe(0);
});

it('never steers an SDK toward a presumed viewer, who may be itself', () => {
  const theater = new Theater();
  newcomer(theater);
  theater.run(1000);
  const viewer = theater.arrive(0);
  theater.run(10_000);
  expect(viewer.movedMs).toBe(0);
});
