import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fixOf, nextCourse, shiftAlong } from '../../src/state/course.js';

const reportAt = (clockMs, phaseMs, more) => ({
  sid: 's',
  sn: clockMs,
  clockMs,
  positionMs: clockMs + phaseMs,
  rate: 1,
  state: 'p',
  follows: true,
  ...more,
});
const along = (course, report, maxShiftMs = 1e5) =>
  shiftAlong(course, report, fixOf(report, 0), maxShiftMs);
const after = (last, report, wantedMs, maxShiftMs = 1e5) =>
  nextCourse(last, report, fixOf(report, 0), wantedMs, maxShiftMs);

test('a course gives what is left of the way, and nothing after a seek or a pause', () => {
  const course = after(undefined, reportAt(1000, 5000), 800);
  expect(along(course, reportAt(3000, 5100))).toBe(700);
  expect(along(course, reportAt(3000, 60_000))).toBe(0);
  expect(along(course, reportAt(3000, 5100, { state: 'a' }))).toBe(0);
  expect(along(course, reportAt(3000, 5100, { follows: false }))).toBe(0);
});

test('however plans change and whichever origin answers, all nudges add up to maxShiftMs at most', () => {
  const steps = fc.array(fc.tuple(fc.integer({ min: -900, max: 900 }), fc.boolean()), {
    size: 'medium',
  });
  fc.assert(
    fc.property(steps, fc.nat(1000), (steps, maxShiftMs) => {
      let [course, phaseMs, movedMs] = [undefined, 0, 0];
      steps.forEach(([wantedMs, isOwner], n) => {
        const report = reportAt(2000 * n, phaseMs);
        const fromLast = course ? along(course, report, maxShiftMs) : 0;
        course = after(course, report, wantedMs, maxShiftMs);
        const stepMs = Math.max(-100, Math.min(100, isOwner ? course.shiftMs : fromLast));
        phaseMs += stepMs;
        movedMs += Math.abs(stepMs);
      });
      expect(movedMs).toBeLessThanOrEqual(maxShiftMs);
    }),
  );
});
