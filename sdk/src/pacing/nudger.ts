import { NUDGE, RATES, type Mode } from '../protocol/hint.js';

/** Chromium's playhead slips about 20 ms as a nudge begins, so a much smaller error only moves. */
const DEAD_BAND_MS = 15;
/** For WebKit, which stutters on every rate write, and for a playhead that is settling. */
const WIDE_DEAD_BAND_MS = 40;
/** After a rate write the playhead wobbles while the audio queued at the old rate plays out. */
const SETTLE_MS = 1000;
/** Close enough to stop. */
const LANDED_MS = 1;
/** How long to leave the rate alone after someone undid a nudge, so as not to fight over it. */
const YIELD_MS = 30_000;
/** A nudge that takes twice its time and this much more is not working, and ends. */
const GRACE_MS = 2000;
/** Firefox's step of 40 ms, with room for a late one. */
const MAX_STEP_SECONDS = 0.06;

/**
 * The one place that writes `playbackRate`. It steers the element's phase, which is its playhead
 * minus the clock. Phase stands still at normal speed, so a target holds however late it arrives
 * and however often it is repeated.
 */
export interface Nudger {
  mode(): Mode;
  /** The playhead, as finely as it can be known. */
  seconds(): number;
  /** Call this on `timeupdate`, which Firefox fires just after a step. */
  noteStep(): void;
  phaseMs(): number;

  /** What is left to gain; negative to lose. */
  shiftMs(): number;
  /** Whether someone else has set the rate. Zero is no choice: players use it while buffering. */
  overruled(): boolean;
  /** Heads for a phase, in place of any earlier one. With none, returns to normal speed. */
  steer(targetMs?: number): void;
  /** Call this on media events as well: a hidden tab may get one timer a minute. */
  update(): void;
  destroy(): void;
}

/**
 * `onTimer` asks the owner to call `update()`. `speed` is the rate that counts as normal: phases
 * and shifts are in time as it passes, not in the title's time.
 */
export function createNudger(
  media: HTMLMediaElement,
  onTimer: () => void,
  speed = 1,
  narrowBandMs = DEAD_BAND_MS,
): Nudger {
  const isWebKit = /^Apple/.test(navigator.vendor);
  let mode: Mode = 'normal';
  let lastNudge: Mode | undefined;
  /** At rate 0, or just after a write: the nudge that Shaka may bring back, having missed its end. */
  let suspended: Mode | undefined;
  let targetMs: number | undefined;
  let deadlineMs = 0;
  let yieldUntilMs = 0;
  let settledAtMs = 0;
  let foundPreservesPitch = true;
  let timer: ReturnType<typeof setTimeout> | undefined;

  // Firefox moves `currentTime` in steps wider than the dead band, which would start needless
  // nudges. There the time is carried forward from the last step, unless it has stalled or jumped.
  let stepSeconds = NaN;
  let stepAtMs = 0;
  const seconds = (): number => {
    const carried = stepSeconds + ((performance.now() - stepAtMs) / 1000) * media.playbackRate;
    const staleSeconds = carried - media.currentTime;
    const isStale = !media.paused && staleSeconds > 0 && staleSeconds < MAX_STEP_SECONDS * speed;
    return isStale ? carried : media.currentTime;
  };
  const phaseMs = (): number => (seconds() * 1000) / speed - performance.now();
  const rateOf = (of: Mode): number => RATES[of] * speed;
  const shiftMs = (): number => (targetMs === undefined ? 0 : targetMs - phaseMs());
  const overruled = (): boolean =>
    ![0, rateOf(mode), rateOf(suspended ?? mode)].includes(media.playbackRate) ||
    performance.now() < yieldUntilMs;

  const enter = (next: Mode): void => {
    if (mode === 'normal') foundPreservesPitch = media.preservesPitch;
    if (next !== 'normal') lastNudge = next;
    media.preservesPitch = next !== 'normal' || foundPreservesPitch;
    mode = next;
  };

  const write = (next: Mode): void => {
    enter(next);
    media.playbackRate = rateOf(next);
    settledAtMs = performance.now() + SETTLE_MS;
    suspended = lastNudge;
  };

  const update = (): void => {
    clearTimeout(timer);
    const rate = media.playbackRate;
    if (suspended && rate === rateOf(suspended)) enter(suspended);
    suspended = rate && performance.now() >= settledAtMs ? undefined : lastNudge;
    if (!rate) return;
    if (rate !== rateOf(mode)) {
      if (rate === speed) yieldUntilMs = performance.now() + YIELD_MS;
      lastNudge = undefined;
      enter('normal');
    }

    const distanceMs = Math.abs(shiftMs());
    let next: Mode = shiftMs() > 0 ? 'fast' : 'slow';
    const isWary = isWebKit || performance.now() < settledAtMs;
    const deadBandMs = isWary ? WIDE_DEAD_BAND_MS : narrowBandMs;
    const isFar = distanceMs > (next === mode ? LANDED_MS : deadBandMs);
    if (isFar && performance.now() < deadlineMs && !overruled()) {
      timer = setTimeout(onTimer, distanceMs / NUDGE);
    } else {
      targetMs = undefined;
      next = 'normal';
    }
    if (next !== mode) write(next);
  };

  const steer = (nextMs?: number): void => {
    targetMs = nextMs;
    deadlineMs = performance.now() + (2 * Math.abs(shiftMs())) / NUDGE + GRACE_MS;
    update();
  };

  return {
    mode: () => mode,
    seconds,
    noteStep() {
      if ('mozHasAudio' in media) stepSeconds = media.currentTime;
      stepAtMs = performance.now();
    },
    phaseMs,

    shiftMs,
    overruled,
    steer,
    update,
    destroy() {
      steer();
      // Left at 0, the player would resume at our rate for good.
      if (suspended && !media.playbackRate) write('normal');
    },
  };
}
