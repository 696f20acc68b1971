import { type Command, positionAt, type Timeline } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../math.js';

/** Time for a start to reach every member, and for most to seek within their buffer. */
export const LEAD_MS = 250;
/** A command that claims to be older was held up or has a wrong clock, and counts as this old. */
export const MAX_AGE_MS = 1000;
/** A position this near the room's that comes with a change of speed is not a seek. */
const NEAR_MS = 500;

export const UNSTARTED: Timeline = {
  version: 0,
  positionMs: 0,
  atMs: 0,
  rate: 1,
  paused: true,
  waiting: false,
};

/** The timeline after a command given at `doneAtMs`: the same object if it changes nothing. */
export function obey(from: Timeline, command: Command, doneAtMs: number, nowMs: number): Timeline {
  const { paused = from.paused, rate = from.rate } = command;
  const changesNothing =
    paused === from.paused && rate === from.rate && command.positionMs === undefined;
  if (changesNothing && from.version > 0) return from;

  const ageMs = clamp(nowMs - doneAtMs, 0, MAX_AGE_MS);
  const thenMs = positionAt(from, nowMs - ageMs);
  const { positionMs = thenMs } = command;
  const next = { version: from.version + 1, rate, paused, waiting: from.waiting && !paused };
  if (paused || next.waiting) return { ...next, positionMs, atMs: nowMs };

  // The sender has been playing since, unless the room was holding it for a start.
  const playedMs = clamp(nowMs - from.atMs, 0, ageMs) * rate;
  const seeks =
    command.positionMs !== undefined &&
    (rate === from.rate || Math.abs(positionMs - thenMs) > NEAR_MS);
  const atMs = from.paused || seeks ? nowMs + LEAD_MS : Math.max(nowMs, from.atMs);
  return { ...next, positionMs: positionMs + playedMs, atMs };
}

export function hold(from: Timeline, nowMs: number): Timeline {
  const positionMs = positionAt(from, nowMs);
  return { ...from, version: from.version + 1, positionMs, atMs: nowMs, waiting: true };
}

export function release(from: Timeline, nowMs: number): Timeline {
  return { ...from, version: from.version + 1, atMs: nowMs + LEAD_MS, waiting: false };
}

/** A timeline from before a restart. Its wait is over, and its clock may have been ahead of ours. */
export function takeUp(known: Timeline, nowMs: number): Timeline {
  return known.waiting || known.atMs > nowMs + LEAD_MS ? release(known, nowMs) : known;
}

/** Two origins that ran a room apart can reach one version. Then the later change counts. */
export function isNewer(one: Timeline, other: Timeline): boolean {
  return one.version === other.version ? one.atMs > other.atMs : one.version > other.version;
}

export function isSame(one: Timeline, other: Timeline): boolean {
  return (Object.keys(UNSTARTED) as (keyof Timeline)[]).every((key) => one[key] === other[key]);
}
