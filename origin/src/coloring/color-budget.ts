import { copiesOf, hasColor, type Pattern } from './pattern.js';

export interface Colored {
  readonly sizeBytes: number;
  readonly pattern: Pattern;
}

/** The bytes given out in each color. It changes as few of a title's colors as it can. */
export class ColorBudget {
  readonly #usedBytes: Float64Array;
  /** Bytes that titles not yet served hope to keep. New copies go where they displace the least. */
  readonly #expectedBytes: Float64Array;

  constructor(
    private readonly colors: number,
    private readonly capacityBytes: number,
  ) {
    this.#usedBytes = new Float64Array(colors);
    this.#expectedBytes = new Float64Array(colors);
  }

  /** Gives a title `copies` colors, or as many as have room: its own first, then the emptiest. */
  take({ sizeBytes, pattern: held }: Colored, copies: number): Pattern {
    let open = 0;
    for (let color = 0; color < this.colors; color++) {
      if (this.#usedBytes[color]! + sizeBytes <= this.capacityBytes) open |= 1 << color;
    }
    const kept = this.#emptiest(open & held, copies);
    const pattern = kept | this.#emptiest(open & ~held, copies - copiesOf(kept));
    this.#add(this.#usedBytes, pattern, sizeBytes);
    return pattern;
  }

  /** Like `take`, for a title that this budget has already served. */
  retake(title: Colored, copies: number): Pattern {
    this.#add(this.#usedBytes, title.pattern, -title.sizeBytes);
    return this.take(title, copies);
  }

  /** Announces a later `take`, or with a `sign` of −1 withdraws the announcement. */
  expect({ sizeBytes, pattern }: Colored, copies: number, sign: 1 | -1 = 1): void {
    const keptShare = Math.min(1, copies / (copiesOf(pattern) || 1));
    this.#add(this.#expectedBytes, pattern, sign * Math.round(sizeBytes * keptShare));
  }

  #emptiest(among: Pattern, count: number): Pattern {
    if (copiesOf(among) <= count) return among;
    let chosen = 0;
    for (let picked = 0; picked < count; picked++) {
      let best = 0;
      let bestBytes = Infinity;
      for (let color = 0; color < this.colors; color++) {
        if (!hasColor(among & ~chosen, color)) continue;
        const bytes = this.#usedBytes[color]! + this.#expectedBytes[color]!;
        if (bytes < bestBytes) {
          best = color;
          bestBytes = bytes;
        }
      }
      chosen |= 1 << best;
    }
    return chosen;
  }

  #add(totals: Float64Array, pattern: Pattern, bytes: number): void {
    for (let color = 0; pattern >> color !== 0; color++) {
      if (hasColor(pattern, color)) totals[color]! += bytes;
    }
  }
}
