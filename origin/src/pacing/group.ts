import { NUDGE } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../math.js';
import type { Advice, Delegate } from './strategy.js';
import type { Viewer } from './viewer.js';

/** Members hear of a move at different times, and travel this far apart. */
const GATHERED_MS = 500;

/** Viewers who are at one phase, or on their way to it. */
export class Group implements Delegate {
  readonly members = new Set<Viewer>();
  targetMs: number;
  /** Where all are bound, to meet a group that is still gathering. It holds until the next plan. */
  headingMs: number | undefined;
  /** How long until every member is at the target, as of the last `review`. */
  readyMs = 0;
  /** The targets that every member could reach, as of the last `review`. */
  lowestMs = -Infinity;
  highestMs = Infinity;
  /** Until then the target comes from upstream, and may lie beyond every member. */
  advisedUntilMs = -Infinity;
  /** Has a member who takes no hints, as of the last `review`. */
  anchored: boolean;
  /** The nearest that any member is to the target, as of the last `review`. */
  private reachedMs = 0;

  constructor(founder: Viewer) {
    this.members.add(founder);
    this.targetMs = founder.phaseMs;
    this.anchored = !founder.follows;
  }

  /**
   * Brings the target up to date with the members. Nobody travels to a place that everyone else
   * has left, and a member who cannot be steered is where the group is.
   */
  review(nowMs: number): void {
    this.anchored = false;
    let lastMs = Infinity;
    let firstMs = -Infinity;
    this.lowestMs = -Infinity;
    this.highestMs = Infinity;
    for (const member of this.members) {
      this.anchored ||= !member.follows;
      const phaseMs = member.phaseAt(nowMs);
      lastMs = Math.min(lastMs, phaseMs);
      firstMs = Math.max(firstMs, phaseMs);
      this.lowestMs = Math.max(this.lowestMs, member.phaseMs - member.reachMs);
      this.highestMs = Math.min(this.highestMs, member.phaseMs + member.reachMs);
    }
    if (nowMs >= this.advisedUntilMs) this.targetMs = clamp(this.targetMs, lastMs, firstMs);
    if (this.lowestMs > this.highestMs) this.lowestMs = this.highestMs = this.targetMs;
    this.targetMs = clamp(this.targetMs, this.lowestMs, this.highestMs);
    this.reachedMs = clamp(this.targetMs, lastMs, firstMs);
    const furthestMs = Math.max(this.targetMs - lastMs, firstMs - this.targetMs);
    this.readyMs = furthestMs < GATHERED_MS ? 0 : furthestMs / NUDGE;
  }

  place(nowMs: number): { phaseMs: number; follows: boolean } | undefined {
    if (this.members.size === 0) return undefined;
    this.review(nowMs);
    return { phaseMs: this.reachedMs, follows: this.lowestMs < this.highestMs };
  }

  advise(advice: Advice | undefined, nowMs: number): void {
    this.advisedUntilMs = advice?.untilMs ?? -Infinity;
    if (advice) [this.targetMs, this.headingMs] = [advice.targetMs, undefined];
    if (this.members.size > 0) this.review(nowMs);
  }
}
