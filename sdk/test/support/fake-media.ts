/** A media element whose playhead follows the clock. As in a browser, its events come late. */
export class FakeMedia extends EventTarget {
  currentSrc = 'https://video.test/media/film.mp4';
  readyState = 4;
  paused = true;
  seeking = false;
  ended = false;
  error = null;
  preservesPitch = true;
  /** Every rate that was assigned, by anyone. */
  rateWrites: number[] = [];
  /** Stands still without saying so. */
  frozen = false;
  #rate = 1;
  #seconds = 0;
  #settledAtMs = performance.now();

  get currentTime() {
    const moving = !this.paused && !this.seeking && !this.frozen && this.readyState > 2;
    if (moving) this.#seconds += ((performance.now() - this.#settledAtMs) / 1000) * this.#rate;
    this.#settledAtMs = performance.now();
    return this.#seconds;
  }

  get phaseMs() {
    return this.currentTime * 1000 - performance.now();
  }

  get playbackRate() {
    return this.#rate;
  }

  set playbackRate(rate) {
    this.rateWrites.push(rate);
    this.change({}, 'ratechange');
    this.#rate = rate;
  }

  change(fields: Partial<FakeMedia>, event?: string) {
    void this.currentTime;
    Object.assign(this, fields);
    if (event) setTimeout(() => this.dispatchEvent(new Event(event)));
  }

  play() {
    this.change({ paused: false, readyState: 4 }, 'playing');
  }

  pause() {
    this.change({ paused: true }, 'pause');
  }

  stall() {
    this.change({ readyState: 2 }, 'waiting');
  }

  seek(seconds: number) {
    this.change({ seeking: true }, 'seeking');
    this.#seconds = seconds;
    setTimeout(() => this.change({ seeking: false }, 'seeked'), 30);
  }

  load(src: string) {
    this.change({ paused: true, readyState: 0 }, 'emptied');
    this.#seconds = 0;
    this.#rate = 1;
    setTimeout(() => this.change({ currentSrc: src, readyState: 4 }, 'loadedmetadata'), 30);
  }
}
