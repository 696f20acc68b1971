import type { Counts } from '../popularity/demand.js';
import type { RemovalRule } from '../popularity/thresholds.js';
import type { Work } from '../slices.js';
import { look } from './look.js';
import { type Pattern, toTag } from './pattern.js';
import { type Plan, planningTier, planTier, type Tier } from './plan.js';

interface Title extends Counts {
  readonly sizeBytes: number;
}

/** A title as one tier sees it. */
interface Seat<T> extends Title {
  readonly title: T;
  pattern: Pattern;
}

/** The colors that titles have in one tier of edges. */
export class TierColoring<T extends Title> {
  #seats: Seat<T>[] = [];
  /** Only titles with a color, so that the long tail costs no entry. */
  #patterns = new Map<T, Pattern>();
  #plan: Plan<Seat<T>>;
  readonly #noDigits: string;

  constructor(
    private readonly tier: Tier,
    private readonly removal: RemovalRule,
  ) {
    this.#plan = planTier([], tier, removal);
    this.#noDigits = toTag(0, tier.colors);
  }

  /** This tier's part of a title's tag. */
  digitsOf(title: T): string {
    const pattern = this.#patterns.get(title);
    return pattern ? toTag(pattern, this.tier.colors) : this.#noDigits;
  }

  /** Takes this tier's digits from the end of a saved tag, for the next plan to keep. Returns the rest. */
  adopt(title: T, tag: string): string {
    this.#patterns.set(title, parseInt(tag.slice(-this.tier.colors), 2));
    return tag.slice(0, -this.tier.colors);
  }

  /** Colors the titles, which are most viewed first, and returns those that got no color. */
  *replanning(ranked: readonly T[]): Work<T[]> {
    const seats = ranked.map((title) => {
      const { sizeBytes, viewings, count } = title;
      return { title, sizeBytes, viewings, count, pattern: this.#patterns.get(title) ?? 0 };
    });
    yield;
    this.#plan = yield* planningTier(seats, this.tier, this.removal);
    this.#seats = seats;

    this.#patterns = new Map();
    for (const seat of this.#seats) seat.pattern = 0;
    for (const { title: seat, pattern } of this.#plan.colored) this.#color(seat, pattern);
    return this.#seats.filter((seat) => seat.pattern === 0).map((seat) => seat.title);
  }

  /** Recolors the titles whose running counts have lost or earned a class, and returns them. */
  look(looksDue: number): { dropped: T[]; risen: T[] } {
    for (const seat of this.#seats) {
      seat.count = seat.title.count;
      seat.viewings = seat.title.viewings;
    }
    const { classes, budget } = this.#plan;
    const { dropped, risen } = look(this.#seats, classes, looksDue);
    for (const { title: seat, copies } of [...dropped, ...risen]) {
      this.#color(seat, budget.retake(seat, copies));
    }
    return {
      dropped: dropped.map((claim) => claim.title.title),
      risen: risen.map((claim) => claim.title.title),
    };
  }

  #color(seat: Seat<T>, pattern: Pattern): void {
    seat.pattern = pattern;
    this.#patterns.set(seat.title, pattern);
  }
}
