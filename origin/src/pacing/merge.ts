import { atOnce, type Work } from '../slices.js';
import { planApproaches } from './approach.js';
import { Group } from './group.js';
import { planMoves } from './merge-tree.js';
import type { PacingOptions } from './options.js';
import type { Outlook } from './outlook.js';
import { Arrivals, stopsOf } from './stops.js';
import { type GroupOverview, overviewOf, type PacedTitle, type Strategy } from './strategy.js';
import { meetingPlace } from './sync-window.js';
import type { Viewer } from './viewer.js';

/** A nudge ends this near its target. */
const LANDED_MS = 3;
/** A viewer at rest is left alone this near, so any two of a group are within a 25 fps frame. */
const DEAD_BAND_MS = 15;
/** An error under this could be noise, and has to show in two reports running. */
const NOISE_MS = 60;
/** Viewers who take no hints and are this near are held together by something else: a room. */
const IN_STEP_MS = 50;
/** Up to this many viewers, planning is cheap enough to answer a newcomer's first report. */
const SMALL_AUDIENCE = 32;
/** Merge trees span minutes, so they are planned anew only every so many report intervals. */
const REPORTS_PER_PLAN = 4;
/** A viewer who joins this near the start is an arrival, not one who has sought or resumed. */
const ARRIVAL_MS = 10_000;
/** A few milliseconds of planning at most. No merge tree spans two such parts of an audience. */
const GROUPS_AT_ONCE = 64;

/**
 * Joins neighboring groups where that pays (adaptive piggybacking, after Golubchik, Lui and Muntz).
 *
 * Two groups become one at the moment of the decision, with the meeting point as their target.
 * So a merge is never reopened, and a hint is always "the target minus where you are".
 */
export class MergeStrategy implements Strategy {
  private readonly groups = new Set<Group>();
  private readonly groupOf = new Map<Viewer, Group>();
  /** Viewers whose last report was slightly off, and to which side. */
  private readonly doubts = new Map<Viewer, number>();
  private readonly arrivals = new Arrivals();
  private treesDueMs = -Infinity;

  constructor(
    private readonly options: Required<PacingOptions>,
    private readonly outlook: Outlook,
  ) {}

  join(viewer: Viewer, title: PacedTitle, nowMs: number): void {
    const group = new Group(viewer);
    this.groups.add(group);
    this.groupOf.set(viewer, group);
    if (nowMs + viewer.phaseMs < ARRIVAL_MS) this.arrivals.note(nowMs);
    if (this.groupOf.size <= SMALL_AUDIENCE) atOnce(this.planning(title, nowMs));
  }

  leave(viewer: Viewer): void {
    const group = this.groupOf.get(viewer);
    if (!group) return;
    this.groupOf.delete(viewer);
    this.doubts.delete(viewer);
    group.members.delete(viewer);
    if (group.members.size === 0) this.groups.delete(group);
    if (this.groups.size === 1) for (const lone of this.groups) lone.headingMs = undefined;
  }

  shiftFor(viewer: Viewer, title: PacedTitle, nowMs: number): number {
    const group = this.groupOf.get(viewer);
    if (!group || title.live) return 0;
    if (group.members.size === 1 && nowMs >= group.advisedUntilMs) group.targetMs = viewer.phaseMs;

    const errorMs = (group.headingMs ?? group.targetMs) - viewer.phaseMs;
    if (Math.abs(errorMs) > viewer.reachMs + NOISE_MS) {
      this.leave(viewer);
      this.join(viewer, title, nowMs);
      return 0;
    }
    return this.worthCorrecting(viewer, errorMs) ? errorMs : 0;
  }

  targets(): number[] {
    return Array.from(this.groups, ({ targetMs }) => targetMs);
  }

  delegates(): Iterable<Group> {
    this.joinAnchored();
    return this.groups;
  }

  overview(nowMs: number): GroupOverview[] {
    return Array.from(this.groups, ({ members }) => overviewOf(members, nowMs));
  }

  *planning(title: PacedTitle, nowMs: number): Work {
    if (title.live) return;
    const { durationMs } = title;
    this.joinAnchored();
    let reviewed = 0;
    for (const group of this.groups) {
      group.review(nowMs);
      if (++reviewed % GROUPS_AT_ONCE === 0) yield;
    }
    if (this.groups.size > 1) yield* this.joiningNear((durationMs ?? Infinity) - nowMs, nowMs);
    if (nowMs < this.treesDueMs || durationMs === undefined) return;

    this.treesDueMs = nowMs + REPORTS_PER_PLAN * this.options.reportIntervalMs;
    const line = this.line();
    // A lone group is not sent after viewers who may never come.
    if (line.length === 1) line[0]!.headingMs = undefined;
    for (let from = 0; from < line.length && line.length > 1; from += GROUPS_AT_ONCE) {
      yield;
      const part = line
        .slice(from, from + GROUPS_AT_ONCE)
        .filter((group) => this.groups.has(group));
      if (part.length > 0) this.planTrees(part, from === 0, durationMs, nowMs);
    }
  }

  private planTrees(line: Group[], isHindmost: boolean, durationMs: number, nowMs: number): void {
    for (const group of line) group.headingMs = undefined;
    const expected = (isHindmost ? this.arrivals.expected(nowMs) : []).filter(
      ({ phaseMs }) => phaseMs < line[0]!.targetMs,
    );
    const stops = [...expected, ...stopsOf(line, nowMs)];
    const terms = {
      endPhaseMs: durationMs - nowMs,
      nudgePrice: this.options.nudgePrice,
      bridgedMs: Math.min(this.outlook.bridgedMs, durationMs),
      leavingPerMs: this.outlook.leavingPerMs,
    };
    const moves = planMoves(stops, terms);
    for (const { indexes, targetMs } of [...moves, ...planApproaches(stops, moves, terms)]) {
      const [one, other] = indexes.flatMap((index) => line[index - expected.length] ?? []);
      if (one && other) this.merge(one, other, targetMs, nowMs);
      else if (one) one.headingMs = targetMs;
    }
  }

  private line(): Group[] {
    return [...this.groups].sort((a, b) => a.targetMs - b.targetMs);
  }

  /** Nearest first. A group that has just merged waits for the next plan, with its new size. */
  private *joiningNear(endPhaseMs: number, nowMs: number): Work {
    const line = this.line();
    if (line.length > GROUPS_AT_ONCE) yield;
    const pairs: { behind: Group; ahead: Group; gapMs: number }[] = [];
    for (let index = 1; index < line.length; index++) {
      const [behind, ahead] = [line[index - 1]!, line[index]!];
      const gapMs = ahead.targetMs - behind.targetMs;
      if (gapMs <= this.options.syncWindowMs) pairs.push({ behind, ahead, gapMs });
    }
    const taken = new Set<Group>();
    for (const { behind, ahead } of pairs.sort((a, b) => a.gapMs - b.gapMs)) {
      const isFree = (group: Group): boolean => this.groups.has(group) && !taken.has(group);
      const targetMs =
        isFree(behind) && isFree(ahead) ? meetingPlace(behind, ahead, endPhaseMs) : undefined;

      if (targetMs === undefined) continue;
      taken.add(behind).add(ahead);
      this.merge(behind, ahead, targetMs, nowMs);
      if (taken.size % GROUPS_AT_ONCE === 0) yield;
    }
  }

  /** These have no place to meet, as none of them can move, but they have met already. */
  private joinAnchored(): void {
    const line = [...this.groups].filter(({ anchored }) => anchored);
    let kept: Group | undefined;
    for (const group of line.sort((a, b) => a.targetMs - b.targetMs)) {
      kept = kept && group.targetMs - kept.targetMs <= IN_STEP_MS ? this.unite(kept, group) : group;
    }
  }

  private merge(one: Group, other: Group, targetMs: number, nowMs: number): void {
    const kept = this.unite(one, other);
    kept.targetMs = targetMs;
    kept.headingMs = undefined;
    kept.review(nowMs);
  }

  /** Returns the larger, which now holds the members of both. */
  private unite(one: Group, other: Group): Group {
    const [kept, dissolved] = one.members.size > other.members.size ? [one, other] : [other, one];
    for (const member of dissolved.members) {
      kept.members.add(member);
      this.groupOf.set(member, kept);
    }
    dissolved.members.clear();
    this.groups.delete(dissolved);
    return kept;
  }

  /** Hysteresis: every rate write can be heard, so a nudge starts reluctantly and ends exactly. */
  private worthCorrecting(viewer: Viewer, errorMs: number): boolean {
    const side = Math.sign(errorMs);
    const sizeMs = Math.abs(errorMs);
    const doubted = this.doubts.get(viewer) === side;
    this.doubts.delete(viewer);
    if (Math.sign(viewer.shiftMs) === side) return sizeMs > LANDED_MS;
    if (sizeMs <= DEAD_BAND_MS) return false;
    if (sizeMs > NOISE_MS || doubted) return true;
    this.doubts.set(viewer, side);
    return false;
  }
}
