import { listen } from '../events.js';
import type { PlayState } from '../protocol/report.js';
import { createNudger, type Nudger } from './nudger.js';

/** Chromium's playhead creeps and then stands after `playing`. This much progress is real. */
const ADVANCED_SECONDS = 0.15;
const HAVE_FUTURE_DATA = 3;

const EVENTS =
  'loadedmetadata canplay play playing pause seeking seeked waiting ratechange timeupdate ended error';

/** One element's nudger, and whether its playhead is really advancing. */
export interface Playhead extends Nudger {
  media: HTMLMediaElement;
  state(): PlayState;
}

/** `onChange` asks the owner to call `update()`. */
export function watchPlayhead(media: HTMLMediaElement, onChange: () => void): Playhead {
  const life = new AbortController();
  const nudger = createNudger(media, onChange);
  let state: PlayState = 's';
  let stoodAtSeconds = media.currentTime;

  const stand = (next: PlayState): void => {
    state = next === 'r' && state !== 'p' ? state : next; // Only what has played can stall.
    stoodAtSeconds = media.currentTime;
  };
  const onEvent = ({ type }: Event): void => {
    // A short break is over by the time its event arrives, and has moved the phase all the same.
    if (type === 'seeking') stand('k');
    if (type === 'pause' || type === 'waiting') stand('r');
    if (type === 'timeupdate') nudger.noteStep();
    onChange();
  };
  listen(media, EVENTS, onEvent, life.signal);

  return {
    ...nudger,
    media,
    // Read from the element, since its events come late.
    state() {
      if (media.error) return 'f';
      if (media.ended) return 'e';
      if (media.seeking) stand('k');
      else if (media.paused) stand('a');
      else if (state === 'a') stand('s');
      else if (media.readyState < HAVE_FUTURE_DATA || !media.playbackRate) stand('r');
      else if (Math.abs(media.currentTime - stoodAtSeconds) > ADVANCED_SECONDS) state = 'p';
      return state;
    },
    destroy() {
      life.abort();
      nudger.destroy();
    },
  };
}
