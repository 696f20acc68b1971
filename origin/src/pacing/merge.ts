import { Group } from './group.js';
import { type Meeting, proposeMeeting } from './meeting.js';
import type { PacedTitle, Strategy } from './strategy.js';
import type { Viewer } from './viewer.js';

/** A nudge ends this near its target. */
const LANDED_MS = 3;
/** A viewer at rest is left alone this near, so any two of a group are within a 25 fps frame. */
const DEAD_BAND_MS = 15;
/** An error under this could be noise, and has to show in two reports running. */
const NOISE_MS = 60;
/** Up to this many viewers, planning is cheap enough to answer a newcomer's first report. */
const SMALL_AUDIENCE = 32;

/**
 * Joins neighboring groups where that pays (adaptive piggybacking, after Golubchik, Lui and Muntz).
 *
 * Two groups become one at the moment of the decision, with the meeting point as their target.
 * So a decision is never reopened, and a hint is always "the target minus where you are".
 */
export class MergeStrategy implements Strategy {
  private readonly groups = new Set<Group>();
  private readonly groupOf = new Map<Viewer, Group>();
  /** Viewers whose last report was slightly off, and to which side. */
  private readonly doubts = new Map<Viewer, number>();

  constructor(private readonly syncWindowMs: number) {}

  join(viewer: Viewer, title: PacedTitle, nowMs: number): void {
    const group = new Group(viewer);
    this.groups.add(group);
    this.groupOf.set(viewer, group);
    if (this.groupOf.size <= SMALL_AUDIENCE) this.plan(title, nowMs);
  }

  leave(viewer: Viewer): void {
    const group = this.groupOf.get(viewer);
    if (!group) return;
    this.groupOf.delete(viewer);
    this.doubts.delete(viewer);
    group.members.delete(viewer);
    if (group.members.size === 0) this.groups.delete(group);
  }

  shiftFor(viewer: Viewer, title: PacedTitle, nowMs: number): number {
    const group = this.groupOf.get(viewer);
    if (!group || title.live) return 0;
    if (group.members.size === 1 && nowMs >= group.advisedUntilMs) group.targetMs = viewer.phaseMs;

    const errorMs = group.targetMs - viewer.phaseMs;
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
    return this.groups;
  }

  plan(title: PacedTitle, nowMs: number): void {
    if (title.live) return;
    const terms = { nowMs, durationMs: title.durationMs, syncWindowMs: this.syncWindowMs };
    for (const group of this.groups) group.review(nowMs);

    const line = [...this.groups].sort((a, b) => a.targetMs - b.targetMs);
    const meetings = line.flatMap((behind, index) => {
      const ahead = line[index + 1];
      return (ahead && proposeMeeting(behind, ahead, terms)) ?? [];
    });

    // Cheapest first. A group that has just merged waits for the next plan, with its new size.
    const taken = new Set<Group>();
    for (const meeting of meetings.sort((a, b) => a.costMs - b.costMs)) {
      if (taken.has(meeting.behind) || taken.has(meeting.ahead)) continue;
      taken.add(meeting.behind).add(meeting.ahead);
      this.merge(meeting);
    }
  }

  private merge({ behind, ahead, targetMs }: Meeting): void {
    const [kept, dissolved] =
      behind.members.size > ahead.members.size ? [behind, ahead] : [ahead, behind];
    for (const member of dissolved.members) {
      kept.members.add(member);
      this.groupOf.set(member, kept);
    }
    kept.targetMs = targetMs;
    dissolved.members.clear();
    this.groups.delete(dissolved);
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
