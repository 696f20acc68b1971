import type { Source } from './source.js';

/** One segment of the picture, as one player received it. */
export interface Delivery {
  startS: number;
  endS: number;
  source: Source;
  played: boolean;
}

export type OnSegment = (startS: number, endS: number, source: Source) => void;

/** Where each of a viewer's segments came from. */
export class Deliveries {
  readonly #byStart = new Map<number, Delivery>();

  readonly add: OnSegment = (startS, endS, source) => {
    this.#byStart.set(Math.round(startS), { startS, endS, source, played: false });
  };

  get all(): Delivery[] {
    return [...this.#byStart.values()];
  }

  /** Returns the segment at the playhead, the first time that it is there. */
  reach(positionS: number): Delivery | undefined {
    const delivery = this.all.find(({ startS, endS }) => startS <= positionS && positionS < endS);
    if (!delivery || delivery.played) return undefined;
    delivery.played = true;
    return delivery;
  }
}
