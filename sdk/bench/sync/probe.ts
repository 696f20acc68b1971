// Runs in the browser: an hls.js player that can be disturbed, and that notes what is done to it.
import Hls from 'hls.js';

/** Short, so that a stall follows soon after the network stops. */
const BUFFER_SECONDS = 3;

const native = (name: string) => Object.getOwnPropertyDescriptor(HTMLMediaElement.prototype, name)!;

export class Probe {
  readonly video = document.body.appendChild(document.createElement('video'));
  readonly hls = new Hls({
    maxBufferLength: BUFFER_SECONDS,
    maxMaxBufferLength: BUFFER_SECONDS,
    xhrSetup: () => this.network,
  });
  readonly rates: number[] = [];
  seeks = 0;
  private network = Promise.resolve();
  private knockSeconds = 0;

  constructor() {
    const [time, rate] = [native('currentTime'), native('playbackRate')];
    Object.defineProperties(this.video, {
      currentTime: {
        get: () => time.get!.call(this.video) + this.knockSeconds,
        set: (seconds: number) => {
          this.seeks++;
          this.knockSeconds = 0;
          time.set!.call(this.video, seconds);
        },
      },
      playbackRate: {
        get: rate.get,
        set: (value: number) => {
          this.rates.push(value);
          rate.set!.call(this.video, value);
        },
      },
    });
  }

  load(url: string) {
    this.hls.loadSource(url);
    this.hls.attachMedia(this.video);
  }

  /**
   * Moves the playhead that scripts see, until the next seek, with no event: what a device that
   * lost time looks like. A real seek would not do, since a room takes that for a command.
   */
  knock(ms: number) {
    this.knockSeconds += ms / 1000;
  }

  /** Holds back segments until the element has been out of media for `ms`. */
  stall(ms: number) {
    return (this.network = new Promise((resolve) => {
      this.video.addEventListener('waiting', () => setTimeout(resolve, ms), { once: true });
    }));
  }

  get playing() {
    const { paused, seeking, readyState, HAVE_FUTURE_DATA } = this.video;
    return !paused && !seeking && readyState >= HAVE_FUTURE_DATA;
  }
}
