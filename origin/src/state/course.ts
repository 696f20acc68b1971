import { NUDGE, type Report } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../math.js';

/** A playhead further than this from where nudging could have brought it has jumped. */
const JUMP_MS = 1000;

/** Where a report puts a viewer. The phase is the playhead minus the viewer's own clock. */
export interface Fix {
  clockMs: number;
  phaseMs: number;
}

/**
 * Where a title's owner last sent a viewer. It is told in the viewer's own clock, so it holds on
 * any origin and however late it arrives.
 */
export interface Course extends Fix {
  sn: number;
  /** From `phaseMs` to the target. */
  shiftMs: number;
  /** The most that the viewer was asked to move, by this course or by the one before it. */
  askedMs: number;
  /** All nudging so far, under every owner. */
  spentMs: number;
}

/** `arrivedAtMs` stands in for the clock of a player that sends none. */
export function fixOf(report: Report, arrivedAtMs: number): Fix {
  const clockMs = report.clockMs ?? arrivedAtMs;
  return { clockMs, phaseMs: report.positionMs - clockMs };
}

/** What is left of `course` for a viewer who is now at `fix`. */
export function shiftAlong(course: Course, report: Report, fix: Fix, maxShiftMs: number): number {
  const isSteady =
    report.state === 'p' && report.follows && Math.abs(report.rate - 1) < NUDGE + 0.001;
  const movedMs = fix.phaseMs - course.phaseMs;
  const hasJumped = Math.abs(movedMs) > reachMs(course, fix) + JUMP_MS;
  if (course.shiftMs === 0 || !isSteady || hasJumped) return 0;
  return within(course.shiftMs - movedMs, maxShiftMs - spentBy(course, fix));
}

/** The course after a report to which the pacer answered `wantedMs`. */
export function nextCourse(
  last: Course | undefined,
  report: Report,
  fix: Fix,
  wantedMs: number,
  maxShiftMs: number,
): Course {
  const spentMs = last ? spentBy(last, fix) : 0;
  const shiftMs = within(wantedMs, maxShiftMs - spentMs);
  // Another origin may have answered this very report from the last course.
  const answeredMs = last ? shiftAlong(last, report, fix, maxShiftMs) : 0;
  const askedMs = Math.max(Math.abs(shiftMs), Math.abs(answeredMs));
  return { ...fix, sn: report.sn, shiftMs, askedMs, spentMs };
}

function spentBy(course: Course, fix: Fix): number {
  const movedMs = Math.abs(fix.phaseMs - course.phaseMs);
  return course.spentMs + Math.min(movedMs, course.askedMs, reachMs(course, fix));
}

function reachMs(from: Fix, to: Fix): number {
  // Playheads are reported in whole milliseconds.
  return Math.abs(to.clockMs - from.clockMs) * NUDGE + 1;
}

function within(shiftMs: number, leftMs: number): number {
  const limitMs = Math.max(0, Math.floor(leftMs));
  return clamp(Math.round(shiftMs), -limitMs, limitMs);
}
