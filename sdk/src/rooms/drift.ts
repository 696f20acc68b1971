import type { createNudger, Nudger } from '../pacing/nudger.js';

/** Two members on opposite edges of this, each with a clock 3 ms off, are 20 ms apart. */
export const DEAD_BAND_MS = 7;
/** One reading can be off by a late audio callback. The median of these is not. */
const READINGS = 5;
export const READING_INTERVAL_MS = 80;
/** An extension that insists on its own speed is answered no more often than this. */
const SPEED_WRITE_INTERVAL_MS = 1000;

/** Keeps an element at the room's speed, and nudges away what it drifts. */
export interface Drift {
  nudger(): Nudger;
  /** A speed that someone else has set since the last call. */
  takeChoice(): number | undefined;
  /** False if the element cannot take it yet. */
  setSpeed(speed: number): boolean;
  /** Takes a reading during steady playback. Returns the median, once there is one. */
  correct(offsetMs: number): number | undefined;
  /** Ends any nudge, and forgets the readings. */
  rest(): void;
}

export function watchDrift(
  media: HTMLMediaElement,
  onTimer: () => void,
  nudge: typeof createNudger,
): Drift {
  let speed = media.playbackRate || 1;
  let nudger = nudge(media, onTimer, speed, DEAD_BAND_MS);
  let readingsMs: number[] = [];
  let readAtMs = -Infinity;
  let wroteAtMs = -Infinity;

  const adopt = (next: number): void => {
    nudger.destroy();
    speed = next;
    nudger = nudge(media, onTimer, speed, DEAD_BAND_MS);
    readingsMs = [];
  };

  return {
    nudger: () => nudger,

    takeChoice() {
      const rate = media.playbackRate;
      if (rate > 0 && rate !== speed && nudger.overruled()) {
        adopt(rate);
        return rate;
      }
      nudger.update();
    },

    setSpeed(next) {
      if (next === speed) return true;
      // At rate 0 Shaka is buffering, and will bring back the rate that it knew.
      if (!media.playbackRate || performance.now() < wroteAtMs + SPEED_WRITE_INTERVAL_MS) {
        return false;
      }
      wroteAtMs = performance.now();
      media.playbackRate = next;
      adopt(next);
      return true;
    },

    correct(offsetMs) {
      if (nudger.mode() !== 'normal') readingsMs = [];
      else if (performance.now() - readAtMs >= READING_INTERVAL_MS - 1) {
        readAtMs = performance.now();
        readingsMs = [offsetMs, ...readingsMs].slice(0, READINGS);
      }
      if (readingsMs.length < READINGS) return;
      const medianMs = [...readingsMs].sort((a, b) => a - b)[READINGS >> 1]!;
      // Otherwise the playhead is still slipping, and a nudge would aim at where it was.
      if (Math.abs(offsetMs - medianMs) > DEAD_BAND_MS / 2) return;
      nudger.steer(nudger.phaseMs() - medianMs / speed);
      return medianMs;
    },

    rest() {
      nudger.steer();
      readingsMs = [];
    },
  };
}
