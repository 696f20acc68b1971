import { encodeReport, type Hint, NUDGE, type PlayState } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../../src/math.js';
import type { Viewing } from '../../src/simulation/index.js';
import { playlistPath, segmentPath } from './library.js';

/** One request. With no segment, it is a report sent on its own. */
export interface Call {
  viewer: ScriptedViewer;
  segment?: string;
  url: string;
  /** How long before this step of the clock it fell due. */
  lagMs: number;
}

/**
 * Plays one viewing with no forward buffer and no pauses, and obeys each hint until its shift is
 * made. It shares no code with the simulator's player, so that each is a check on the other.
 */
export class ScriptedViewer {
  isDone = false;
  #clockMs: number;
  #positionMs: number;
  #span = 0;
  #fetched = -1;
  #sn = 0;
  /** What is left of the last hint: positive to gain, negative to lose. */
  #shiftMs = 0;

  constructor(
    private readonly viewing: Viewing,
    private readonly segmentMs: number,
  ) {
    this.#clockMs = viewing.arrivalMs;
    this.#positionMs = viewing.spans[0]!.fromMs;
  }

  /** Adds what falls due by `nowMs` to `calls`. Returns the time spent off normal speed. */
  playUntil(nowMs: number, calls: Call[]): number {
    const elapsedMs = nowMs - this.#clockMs;
    const movedMs = clamp(this.#shiftMs, -elapsedMs * NUDGE, elapsedMs * NUDGE);
    this.#clockMs = nowMs;
    this.#positionMs += elapsedMs + movedMs;
    this.#shiftMs -= movedMs;

    const { spans } = this.viewing;
    while (!this.isDone) {
      const { fromMs, toMs } = spans[this.#span]!;
      const index = Math.floor(Math.min(this.#positionMs, toMs - 1e-6) / this.segmentMs);
      if (index !== this.#fetched) calls.push(this.#fetch(index, fromMs));
      if (this.#positionMs < toMs) break;

      const next = spans[++this.#span];
      const lagMs = this.#positionMs - toMs;
      this.#shiftMs = 0;
      calls.push(this.#tell(next ? 'k' : 'q', lagMs));
      if (!next) this.isDone = true;
      else this.#positionMs = next.fromMs + lagMs;
      // A seek within the segment in hand fetches nothing, so the report goes alone.
      if (next && Math.floor(this.#positionMs / this.segmentMs) === index)
        calls.push(this.#tell('p', lagMs));
    }
    return Math.abs(movedMs) / NUDGE;
  }

  obey(hint: Hint | undefined): void {
    if (hint?.sid !== this.viewing.id || hint.sn !== this.#sn) return;
    this.#shiftMs = hint.mode === 'slow' ? -hint.shiftMs : hint.shiftMs;
  }

  #fetch(index: number, spanFromMs: number): Call {
    this.#fetched = index;
    const segment = segmentPath(this.viewing.title, index);
    const lagMs = this.#positionMs - Math.max(index * this.segmentMs, spanFromMs);
    return { viewer: this, segment, url: `${segment}?${this.#report('p')}`, lagMs };
  }

  #tell(state: PlayState, lagMs: number): Call {
    const src = encodeURIComponent(playlistPath(this.viewing.title));
    return { viewer: this, url: `/api/pace?src=${src}&${this.#report(state)}`, lagMs };
  }

  #report(state: PlayState): string {
    const cmcd = encodeReport({
      sid: this.viewing.id,
      sn: ++this.#sn,
      positionMs: this.#positionMs,
      rate: 1 + Math.sign(this.#shiftMs) * NUDGE,
      state,
      follows: true,
    });
    return `CMCD=${encodeURIComponent(cmcd)}`;
  }
}
