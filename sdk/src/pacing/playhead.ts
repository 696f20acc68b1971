import { listen } from '../events.js';
import type { PlayState } from '../protocol/report.js';
import { Nudger } from './nudger.js';

/** Chromium's playhead creeps and then stands after `playing`. This much progress is real. */
const ADVANCED_SECONDS = 0.15;
const HAVE_FUTURE_DATA = 3;

const EVENTS = [
  'loadedmetadata',
  'play',
  'playing',
  'pause',
  'seeking',
  'seeked',
  'waiting',
  'ratechange',
  'timeupdate',
  'ended',
  'error',
];

/** Watches one element, to tell whether its playhead is really advancing. */
export class Playhead {
  readonly media: HTMLMediaElement;
  readonly nudger: Nudger;
  readonly #life = new AbortController();
  #state: PlayState = 's';
  #stoodAtSeconds: number;

  constructor(media: HTMLMediaElement, onChange: () => void) {
    this.media = media;
    this.nudger = new Nudger(media, onChange);
    this.#stoodAtSeconds = media.currentTime;
    const onEvent = ({ type }: Event): void => {
      // A short break is over by the time its event arrives, and has moved the phase all the same.
      if (type === 'seeking') this.#stand('k');
      if (/pause|waiting/.test(type) && this.#state === 'p') this.#stand('r');
      onChange();
    };
    listen(media, EVENTS, onEvent, this.#life.signal);
  }

  /** Read from the element, since its events come late. */
  readState(): PlayState {
    const { media } = this;
    if (media.error) return 'f';
    if (media.ended) return 'e';
    if (media.seeking) this.#stand('k');
    else if (media.paused) this.#stand('a');
    else if (this.#state === 'a') this.#stand('s');
    else if (media.readyState < HAVE_FUTURE_DATA || !media.playbackRate) {
      this.#stand(this.#state === 'p' ? 'r' : this.#state);
    } else if (Math.abs(media.currentTime - this.#stoodAtSeconds) > ADVANCED_SECONDS) {
      this.#state = 'p';
    }
    return this.#state;
  }

  destroy(): void {
    this.#life.abort();
    this.nudger.destroy();
  }

  #stand(state: PlayState): void {
    this.#state = state;
    this.#stoodAtSeconds = this.media.currentTime;
  }
}
