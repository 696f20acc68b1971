import { NUDGE, type Report } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../math.js';
import { ViewerClock } from './viewer-clock.js';

/** A playhead further than this from where it should be has jumped, not drifted. */
const JUMP_MS = 1000;

/**
 * One viewing, as its reports describe it.
 *
 * Pacing works in *phase*: the playhead minus the time. It stays constant at normal speed, viewers
 * who are together have the same one, and a nudge moves it by 50 ms a second.
 */
export class Viewer {
  sn = -1;
  seenMs = 0;
  /** The phase at the last report. */
  phaseMs = 0;
  /** Playing at normal speed, or at one that we asked for. */
  steady = false;
  follows = false;
  /** What the last hint asked for: positive to gain, negative to lose. */
  shiftMs = 0;
  /** The rendition that carries this viewer's picture, where known. */
  rendition: string | undefined;

  private sentMs = 0;
  private readonly clock = new ViewerClock();

  constructor(
    readonly sid: string,
    /** How much further this viewing may be moved. */
    public allowanceMs: number,
  ) {}

  /** Takes in a report. Returns whether playback went on unbroken since the last one. */
  observe(report: Report, nowMs: number): boolean {
    const sentMs = this.clock.sentAt(report, nowMs);
    const phaseMs = report.positionMs - sentMs;
    const changeMs = phaseMs - this.phaseMs;
    const nudgedMs = clamp(changeMs, Math.min(this.shiftMs, 0), Math.max(this.shiftMs, 0));
    const slack = report.follows ? NUDGE : 0;
    const steady = report.state === 'p' && Math.abs(report.rate - 1) < slack + 0.001;
    const unbroken = this.steady && steady && Math.abs(changeMs - nudgedMs) < JUMP_MS;

    // A seek or a stall hides how far the nudge got, so assume that it ran until now.
    const spentMs = unbroken ? nudgedMs : this.phaseAt(sentMs) - this.phaseMs;
    this.allowanceMs = Math.max(0, this.allowanceMs - Math.abs(spentMs));
    if (!unbroken) this.shiftMs = 0;
    this.sn = report.sn;
    this.seenMs = nowMs;
    this.sentMs = sentMs;
    this.phaseMs = phaseMs;
    this.steady = steady;
    this.follows = report.follows;
    return unbroken;
  }

  /** The phase to expect at `nowMs`, if the viewer does as the last hint said. */
  phaseAt(nowMs: number): number {
    const reachMs = Math.max(0, nowMs - this.sentMs) * NUDGE;
    return this.phaseMs + clamp(this.shiftMs, -reachMs, reachMs);
  }

  /** How far either side of `phaseMs` this viewer can be sent. */
  get reachMs(): number {
    return this.follows ? this.allowanceMs : 0;
  }
}
