import type { Pace } from '../../sdk/src/index.js';
import type { EdgeInfo } from '../../sdk/src/protocol/index.js';
import { Deliveries } from './edges/deliveries.js';
import type { Player, PlayerKind } from './players.js';
import type { Reading } from './reading.js';

/** Safari on a phone loads nothing until it is told to play, so nobody waits longer than this. */
const LOAD_WAIT_MS = 3000;

/** One player on one media element, with the SDK attached. */
export class Viewer {
  readonly id = Math.random().toString(36).slice(2);
  readonly video = Object.assign(document.createElement('video'), {
    muted: true,
    playsInline: true,
  });
  /** Settles once the viewer can play, has failed, is gone or has been waited for long enough. */
  readonly settled: Promise<void>;
  readonly deliveries = new Deliveries();
  failed = false;

  readonly #player: Player;
  #started = false;
  #settle = (): void => {};

  constructor(
    readonly number: number,
    readonly kind: PlayerKind,
    startS: number,
    /** Where a player that the SDK cannot route is pointed. */
    readonly edge?: EdgeInfo,
  ) {
    this.settled = new Promise((resolve) => (this.#settle = resolve));
    setTimeout(this.#settle, LOAD_WAIT_MS);
    const fail = (): void => {
      this.failed = true;
      this.#settle();
    };
    this.video.addEventListener('error', fail);
    this.video.addEventListener('canplay', () => {
      this.#started = true;
      this.#settle();
    });
    this.#player = kind.open({
      video: this.video,
      startS,
      edgeUrl: edge?.url,
      onSegment: this.deliveries.add,
      onFault: fail,
    });
  }

  get reading(): Reading | undefined {
    if (!this.#started || this.failed) return undefined;
    const { currentTime, playbackRate } = this.video;
    return { id: this.id, number: this.number, positionS: currentTime, rate: playbackRate };
  }

  get pace(): Pace {
    return this.#player.pace;
  }

  destroy(): void {
    this.pace.destroy();
    this.#player.destroy();
    this.#settle();
  }
}
