import type { RoomState } from '../../../sdk/src/index.js';
import { create, instantiate, part, setText } from '../dom.js';
import { PLAYER_KINDS, type Player, type PlayerKind } from '../players.js';

/** One player on this page, which the room knows as one member. */
export class Seat {
  readonly card = instantiate('#seat');

  readonly #kind: PlayerKind;
  #video = create('video');
  #player: Player;

  constructor(
    readonly number: number,
    private readonly roomId: string,
    private name: string,
    onRemove: () => void,
  ) {
    this.#kind = PLAYER_KINDS[(number - 1) % PLAYER_KINDS.length]!;
    setText(part(this.card, 'kind'), `${this.#kind.name} · ${this.#kind.format}`);

    const field = part<HTMLInputElement>(this.card, 'name');
    field.value = name;
    field.setAttribute('aria-label', `Name of player ${number}`);
    field.addEventListener('change', () => {
      field.value = field.value.trim() || this.name;
      this.#rename(field.value);
    });

    const remove = part(this.card, 'remove');
    remove.hidden = number === 1;
    remove.setAttribute('aria-label', `Remove: player ${number}`);
    remove.addEventListener('click', onRemove);

    // The SDK takes any click as leave to play. The button is about to go, and the focus with it.
    part(this.card, 'unblock').addEventListener('click', () => this.#video.focus());
    this.#player = this.#open(0, true);
  }

  get room(): RoomState | undefined {
    return this.#player.pace.state.room;
  }

  get paused(): boolean {
    return this.#video.paused;
  }

  update(): void {
    const blocked = this.room?.status === 'blocked';
    part(this.card, 'blocked').hidden = !blocked;
    if (this.#video.controls === blocked) this.#video.controls = !blocked;
  }

  destroy(): void {
    this.#close();
    this.card.remove();
  }

  /** A name is given on joining, so the member leaves and comes back. */
  #rename(name: string): void {
    if (name === this.name) return;
    const { currentTime, muted } = this.#video;
    this.#close();
    this.name = name;
    this.#video = create('video');
    this.#player = this.#open(currentTime, muted);
  }

  #open(startS: number, muted: boolean): Player {
    const video = Object.assign(this.#video, { muted, controls: true, playsInline: true });
    const fault = part(this.card, 'fault');
    const onFault = (): void => {
      if (video === this.#video) fault.hidden = false;
    };
    fault.hidden = true;
    video.tabIndex = 0;
    video.setAttribute('aria-label', `Player ${this.number}`);
    video.addEventListener('error', onFault);
    part(this.card, 'screen').prepend(video);

    const server = new URL('.', document.baseURI).href;
    const options = { room: this.roomId, name: this.name, server };
    return this.#kind.open({ video, startS, options, onFault });
  }

  #close(): void {
    this.#player.pace.destroy();
    this.#player.destroy();
    this.#video.remove();
  }
}
