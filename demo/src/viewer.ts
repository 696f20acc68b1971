import type { Pace, Player, PlayerKind } from './players.js';
import type { Reading } from './reading.js';

/** One player on one media element, with the SDK attached or not. */
export class Viewer {
  readonly id = Math.random().toString(36).slice(2);
  readonly video = Object.assign(document.createElement('video'), {
    muted: true,
    playsInline: true,
  });
  /** Settles once the viewer can play, has failed or is gone. */
  readonly settled: Promise<void>;
  failed = false;
  pace?: Pace;

  readonly #player: Player;
  #started = false;
  #settle = (): void => {};

  constructor(
    readonly number: number,
    readonly kind: PlayerKind,
    startS: number,
  ) {
    this.settled = new Promise((resolve) => (this.#settle = resolve));
    const fail = (): void => {
      this.failed = true;
      this.#settle();
    };
    this.video.addEventListener('error', fail);
    this.video.addEventListener('canplay', () => {
      this.#started = true;
      this.#settle();
    });
    this.#player = kind.open(this.video, startS, fail);
  }

  get reading(): Reading | undefined {
    if (!this.#started || this.failed) return undefined;
    const { currentTime, playbackRate } = this.video;
    return { id: this.id, number: this.number, positionS: currentTime, rate: playbackRate };
  }

  setPacing(on: boolean): void {
    if (on) {
      this.pace ??= this.#player.attach();
    } else {
      this.pace?.destroy();
      this.pace = undefined;
    }
  }

  destroy(): void {
    this.setPacing(false);
    this.#player.destroy();
    this.#settle();
  }
}
