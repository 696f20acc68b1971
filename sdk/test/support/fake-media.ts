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
  duration = 3600;
  /** What is buffered, in seconds. */
  ranges = [[0, 3600]];
  /** How long a seek takes. */
  seekMs = 30;
  /** Every time that was assigned to `currentTime`, which `seek()` does not count as. */
  seekWrites: number[] = [];
  /** Rejects `play()`, as a browser does before the first click. */
  blocksAutoplay = false;
  #seekTimer: ReturnType<typeof setTimeout> | undefined;
  #rate = 1;
  #seconds = 0;
  #settledAtMs = performance.now();

  get currentTime() {
    const moving = !this.paused && !this.seeking && !this.frozen && this.readyState > 2;
    if (moving) this.#seconds += ((performance.now() - this.#settledAtMs) / 1000) * this.#rate;
    this.#settledAtMs = performance.now();
    return this.#seconds;
  }

  set currentTime(seconds) {
    this.seekWrites.push(seconds);
    this.seek(seconds);
  }

  get buffered() {
    const { ranges } = this;
    return {
      length: ranges.length,
      start: (at: number) => ranges[at]![0],
      end: (at: number) => ranges[at]![1],
    };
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
    if (this.blocksAutoplay) return Promise.reject(new DOMException('', 'NotAllowedError'));
    this.change({ paused: false, readyState: 4 }, 'playing');
    return Promise.resolve();
  }

  pause() {
    this.change({ paused: true }, 'pause');
  }

  stall() {
    this.change({ readyState: 2 }, 'waiting');
  }

  seek(seconds: number) {
    this.change({ seeking: true, ended: false }, 'seeking');
    this.#seconds = seconds;
    clearTimeout(this.#seekTimer);
    this.#seekTimer = setTimeout(() => this.change({ seeking: false }, 'seeked'), this.seekMs);
  }

  load(src: string) {
    this.change({ paused: true, readyState: 0 }, 'emptied');
    this.#seconds = 0;
    this.#rate = 1;
    setTimeout(() => this.change({ currentSrc: src, readyState: 4 }, 'loadedmetadata'), 30);
  }
}
