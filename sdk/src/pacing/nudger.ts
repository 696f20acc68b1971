import { NUDGE, RATES, type Mode } from '../protocol/hint.js';

/** A smaller error is not worth two rate writes, each of which can click. */
const DEAD_BAND_MS = 8;
/** WebKit stutters on every rate write, so there an error of up to a frame is left alone. */
const WEBKIT_DEAD_BAND_MS = 40;
/** Close enough to stop. The audio already queued carries the playhead about this much further. */
const LANDED_MS = 1;
/** How long to leave the rate alone after someone undid a nudge, so as not to fight over it. */
const YIELD_MS = 30_000;
/** A nudge that takes twice its time and this much more is not working, and ends. */
const GRACE_MS = 2000;

/**
 * The one place that writes `playbackRate`. It steers the element's phase, which is its playhead
 * minus the clock. Phase stands still at normal speed, so a target holds however late it arrives
 * and however often it is repeated.
 */
export class Nudger {
  mode: Mode = 'normal';
  readonly #media: HTMLMediaElement;
  readonly #onTimer: () => void;
  #targetMs: number | undefined;
  #lastNudge: Mode = 'normal';
  /** While the rate is 0: the nudge that the player may bring back, having missed its end. */
  #suspended: Mode | undefined;
  #deadlineMs = 0;
  #yieldUntilMs = 0;
  #foundPreservesPitch = true;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** `onTimer` asks the owner to call `update()`. */
  constructor(media: HTMLMediaElement, onTimer: () => void) {
    this.#media = media;
    this.#onTimer = onTimer;
  }

  get phaseMs(): number {
    return this.#media.currentTime * 1000 - performance.now();
  }

  /** What is left to gain; negative to lose. */
  get remainingMs(): number {
    return this.#targetMs === undefined ? 0 : this.#targetMs - this.phaseMs;
  }

  /** Whether someone else has set the rate. Zero is no choice: players use it while buffering. */
  get overruled(): boolean {
    const rate = this.#media.playbackRate;
    const ours = [0, RATES[this.mode], RATES[this.#suspended ?? this.mode]];
    return !ours.includes(rate) || performance.now() < this.#yieldUntilMs;
  }

  /** Heads for a phase, in place of any earlier one. With none, returns to normal speed. */
  steer(targetMs?: number): void {
    this.#targetMs = targetMs;
    this.#deadlineMs = performance.now() + (2 * Math.abs(this.remainingMs)) / NUDGE + GRACE_MS;
    this.update();
  }

  /** Call this on media events as well: a hidden tab may get one timer a minute. */
  update(): void {
    clearTimeout(this.#timer);
    const rate = this.#media.playbackRate;
    const suspended = this.#suspended;
    this.#suspended = rate ? undefined : this.#lastNudge;
    if (!rate) return;
    if (suspended && rate === RATES[suspended]) this.#enter(suspended);
    else if (rate !== RATES[this.mode]) {
      if (rate === 1) this.#yieldUntilMs = performance.now() + YIELD_MS;
      this.#enter((this.#lastNudge = 'normal'));
    }

    const remainingMs = this.remainingMs;
    const distanceMs = Math.abs(remainingMs);
    const toward = remainingMs > 0 ? 'fast' : 'slow';
    const deadBandMs = /^Apple/.test(navigator.vendor) ? WEBKIT_DEAD_BAND_MS : DEAD_BAND_MS;
    const moves =
      distanceMs > (toward === this.mode ? LANDED_MS : deadBandMs) &&
      performance.now() < this.#deadlineMs &&
      !this.overruled;
    if (moves) this.#timer = setTimeout(this.#onTimer, distanceMs / NUDGE);
    else this.#targetMs = undefined;
    this.#write(moves ? toward : 'normal');
  }

  destroy(): void {
    this.steer();
    // Left at 0, the player would resume at our rate for good.
    if (this.#suspended && this.#suspended !== 'normal') {
      this.#enter('normal');
      this.#media.playbackRate = 1;
    }
  }

  #write(mode: Mode): void {
    if (mode === this.mode) return;
    this.#enter(mode);
    this.#media.playbackRate = RATES[mode];
  }

  #enter(mode: Mode): void {
    const media = this.#media;
    if (this.mode === 'normal') this.#foundPreservesPitch = media.preservesPitch;
    media.preservesPitch = mode !== 'normal' || this.#foundPreservesPitch;
    if (mode !== 'normal') this.#lastNudge = mode;
    this.mode = mode;
  }
}
