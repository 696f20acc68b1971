/** Titles counted in one period. Any that come later in it are too rare to rank. */
const MAX_TITLES = 100_000;

/** Demand by title, in the period under way and in the last one that saw any. */
export class PeriodCounts {
  #current = new Map<string, number>();
  #previous: Map<string, number> | undefined;
  #currentTotal = 0;
  #previousTotal = 0;
  #startMs = Infinity;

  constructor(readonly windowMs: number) {}

  /** Returns whether a period ended just before this. */
  add(titleId: string, amount: number, nowMs: number): boolean {
    this.#startMs = Math.min(this.#startMs, nowMs);
    const ended = nowMs - this.#startMs >= this.windowMs;
    if (ended) {
      this.#startMs = nowMs;
      this.#previous = this.#current;
      this.#previousTotal = this.#currentTotal;
      this.#current = new Map();
      this.#currentTotal = 0;
    }
    const count = this.#current.get(titleId);
    if (count !== undefined || this.#current.size < MAX_TITLES) {
      this.#current.set(titleId, (count ?? 0) + amount);
    }
    this.#currentTotal += amount;
    return ended;
  }

  current(titleId: string): number {
    return this.#current.get(titleId) ?? 0;
  }

  /** The count of the last period, or the running one until a period has ended. */
  settled(titleId: string): number {
    return (this.#previous ?? this.#current).get(titleId) ?? 0;
  }

  /** The title's part of all demand over both periods. */
  share(titleId: string): number {
    const count = this.current(titleId) + (this.#previous?.get(titleId) ?? 0);
    return count && count / (this.#currentTotal + this.#previousTotal);
  }
}
