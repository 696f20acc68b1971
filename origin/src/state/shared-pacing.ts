import type { Hint, Report } from '../../../sdk/src/protocol/index.js';
import { now } from '../clock.js';
import { clamp } from '../math.js';
import type { PacingOptions } from '../pacing/options.js';
import type { Pacer } from '../pacing/pacer.js';
import type { PacedTitle } from '../pacing/strategy.js';
import type { Work } from '../slices.js';
import { type Cluster, EVERYONE } from './cluster.js';
import { type Course, fixOf, nextCourse, shiftAlong } from './course.js';
import type { Messages } from './messages.js';
import type { Pacing } from './state.js';

/** A course that has not been renewed for this many reports is no longer steered by. */
const STALE_AFTER_REPORTS = 4;
/** As long as the pacer remembers a silent viewer's allowance. */
const FORGET_AFTER_MS = 5 * 60_000;
/** A viewer at rest is spoken of this often, so that what it has spent outlives the owner. */
const REMIND_AFTER_MS = 60_000;
/** A report that claims to have been longer on its way between origins has a wrong clock. */
const MAX_TRANSIT_MS = 2000;
const SWEPT_PER_STEP = 2000;

/**
 * Each title is paced by one origin, its owner. The others pass reports on, and answer them from
 * the course that the owner set after the viewer's last one.
 */
export class SharedPacing implements Pacing {
  /** Of the viewers who have ever been nudged. */
  readonly #courses = new Map<string, { course: Course; heardAtMs: number }>();

  constructor(
    private readonly pacer: Pacer,
    private readonly cluster: Cluster,
    private readonly options: Required<PacingOptions>,
  ) {
    cluster.handle('report', (message) => {
      const transitMs = clamp(cluster.link.now() - message.atMs, 0, MAX_TRANSIT_MS);
      this.#decide(message, now() - transitMs);
    });
    cluster.handle('course', ({ key, course }) => this.#keep(key, course, now()));
  }

  get viewerCount(): number {
    return this.pacer.viewerCount;
  }

  report(title: PacedTitle, report: Report, nowMs: number, rendition?: string): Hint | undefined {
    const { cluster, options } = this;
    const owner = cluster.ownerOf(title.id);
    const atMs = cluster.link.now();
    if (owner === cluster.id) return this.#decide({ title, report, atMs, rendition }, nowMs);

    const { id, sizeBytes, durationMs, segmentMs, live } = title;
    const paced = { id, sizeBytes, durationMs, segmentMs, live };
    cluster.send(owner, 'report', { title: paced, report, atMs, rendition });
    const known = this.#courses.get(keyOf(title, report));
    if (!known || nowMs - known.heardAtMs > STALE_AFTER_REPORTS * options.reportIntervalMs) {
      return hintOf(report, 0);
    }
    if (report.sn > 0 && report.sn <= known.course.sn) return undefined;
    const fix = fixOf(report, atMs);
    return hintOf(report, shiftAlong(known.course, report, fix, options.maxShiftMs));
  }

  catchUp: Pacing['catchUp'] = (...args) => this.pacer.catchUp(...args);
  sighted: Pacing['sighted'] = (...args) => this.pacer.sighted(...args);
  overview: Pacing['overview'] = (...args) => this.pacer.overview(...args);

  /** Lets go of viewers who have not been heard of. */
  *sweeping(nowMs: number): Work {
    let swept = 0;
    for (const [key, { heardAtMs }] of this.#courses) {
      if (nowMs - heardAtMs > FORGET_AFTER_MS) this.#courses.delete(key);
      if (++swept % SWEPT_PER_STEP === 0) yield;
    }
  }

  #decide({ title, report, atMs, rendition }: Messages['report'], nowMs: number): Hint | undefined {
    const hint = this.pacer.report(title, report, nowMs, rendition);
    if (!hint) return undefined;
    const key = keyOf(title, report);
    const known = this.#courses.get(key);
    const isAtRest =
      !known || (known.course.askedMs === 0 && nowMs - known.heardAtMs < REMIND_AFTER_MS);
    if (hint.shiftMs === 0 && isAtRest) return hint;

    const wantedMs = hint.mode === 'slow' ? -hint.shiftMs : hint.shiftMs;
    const fix = fixOf(report, atMs);
    const course = nextCourse(known?.course, report, fix, wantedMs, this.options.maxShiftMs);
    if (!this.#keep(key, course, nowMs)) return hintOf(report, 0);
    this.cluster.send(EVERYONE, 'course', { key, course });
    return hintOf(report, course.shiftMs);
  }

  #keep(key: string, course: Course, heardAtMs: number): boolean {
    const hasSpace = this.#courses.size < this.options.maxViewers || this.#courses.has(key);
    if (hasSpace) this.#courses.set(key, { course, heardAtMs });
    return hasSpace;
  }
}

function keyOf({ id }: PacedTitle, { sid }: Report): string {
  // Joined, since a sum of strings would keep the whole request's text alive.
  return [id.length, id, sid].join(' ');
}

function hintOf({ sid, sn }: Report, shiftMs: number): Hint {
  const mode = shiftMs > 0 ? 'fast' : shiftMs < 0 ? 'slow' : 'normal';
  return { mode, shiftMs: Math.abs(shiftMs), sid, sn };
}
