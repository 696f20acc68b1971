import { type Mode, type Reading, modeOf } from './reading.js';

/** How much of the past the chart shows: a whole merge, and a little of what follows. */
export const HISTORY_S = 45;

export interface Point {
  /** How far the viewer is ahead of a clock that plays at normal speed. So normal speed is flat. */
  leadS: number;
  mode: Mode;
  number?: number;
}

export interface Sample {
  /** Time spent playing, which stands still during a pause. */
  timeS: number;
  points: Map<string, Point>;
}

/** The recent positions of all viewers. */
export class History {
  readonly samples: Sample[] = [];
  #timeS = 0;
  #lastNowS?: number;

  record(nowS: number, readings: readonly Reading[], playing: boolean): void {
    if (playing && this.#lastNowS !== undefined) this.#timeS += nowS - this.#lastNowS;
    else this.samples.pop();
    this.#lastNowS = playing ? nowS : undefined;

    const timeS = this.#timeS;
    const points = new Map<string, Point>();
    for (const { id, number, positionS, rate } of readings) {
      points.set(id, { leadS: positionS - timeS, mode: modeOf(rate), number });
    }
    this.samples.push({ timeS, points });
    while (this.samples[0]!.timeS < timeS - HISTORY_S) this.samples.shift();
  }
}
