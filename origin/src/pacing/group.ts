import { clamp } from '../math.js';
import type { Advice, Delegate } from './strategy.js';
import type { Viewer } from './viewer.js';

/** Viewers who are at one phase, or on their way to it. */
export class Group implements Delegate {
  readonly members = new Set<Viewer>();
  targetMs: number;
  /** The targets that every member could reach, as of the last `review`. */
  lowestMs = -Infinity;
  highestMs = Infinity;
  /** Until then the target comes from upstream, and may lie beyond every member. */
  advisedUntilMs = -Infinity;
  /** The nearest that any member is to the target, as of the last `review`. */
  private reachedMs = 0;

  constructor(founder: Viewer) {
    this.members.add(founder);
    this.targetMs = founder.phaseMs;
  }

  /**
   * Brings the target up to date with the members. Nobody travels to a place that everyone else
   * has left, and a member who cannot be steered is where the group is.
   */
  review(nowMs: number): void {
    let lastMs = Infinity;
    let firstMs = -Infinity;
    this.lowestMs = -Infinity;
    this.highestMs = Infinity;
    for (const member of this.members) {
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
  }

  place(nowMs: number): { phaseMs: number; follows: boolean } | undefined {
    if (this.members.size === 0) return undefined;
    this.review(nowMs);
    return { phaseMs: this.reachedMs, follows: this.lowestMs < this.highestMs };
  }

  advise(advice: Advice | undefined, nowMs: number): void {
    this.advisedUntilMs = advice?.untilMs ?? -Infinity;
    this.targetMs = advice?.targetMs ?? this.targetMs;
    if (this.members.size > 0) this.review(nowMs);
  }

  /** The renditions in use here. A member whose own is unknown adds `undefined`. */
  renditions(): Set<string | undefined> {
    return new Set(Array.from(this.members, (member) => member.rendition));
  }
}
