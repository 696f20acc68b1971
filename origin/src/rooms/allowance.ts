import type { Rate } from './limits.js';

/** A token bucket that starts full. */
export class Allowance {
  private left: number;

  constructor(
    private readonly rate: Rate,
    private atMs: number,
  ) {
    this.left = rate.burst;
  }

  take(nowMs: number, amount = 1): boolean {
    const earned = (Math.max(0, nowMs - this.atMs) * this.rate.perSecond) / 1000;
    this.left = Math.min(this.rate.burst, this.left + earned);
    this.atMs = nowMs;
    if (this.left < amount) return false;
    this.left -= amount;
    return true;
  }

  giveBack(amount: number): void {
    this.left += amount;
  }
}
