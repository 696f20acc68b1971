import { find } from '../dom.js';
import { PLAYER_KINDS } from '../players.js';
import { Seat } from './seat.js';

/** One of each kind of player. */
const MAX_SEATS = PLAYER_KINDS.length;
/** Nobody is asked for a name before they can watch. */
const NAMES =
  'Avocet Crane Curlew Dunlin Egret Finch Heron Kestrel Lark Linnet Oriole Petrel Plover Swift Tern Wren'.split(
    ' ',
  );

/** The players on this page, and the place to add one. */
export class Seats {
  all: readonly Seat[] = [];

  readonly #vacancy = find('#vacancy');
  readonly #addButton = find('button', this.#vacancy);

  constructor(private readonly roomId: string) {
    this.#addButton.addEventListener('click', () => find('video', this.#add().card).focus());
    this.#add();
  }

  update(): void {
    for (const seat of this.all) {
      seat.update();
      // An added player that the room turns away gives up its place. The first is the page's concern.
      if (seat.number > 1 && seat.room?.status === 'refused') {
        this.#remove(seat);
        find('p', this.#vacancy).textContent = 'The room has no place for another.';
      }
    }
  }

  destroy(): void {
    for (const seat of this.all) seat.destroy();
    this.all = [];
  }

  #add(): Seat {
    let number = 1;
    while (this.all.some((seat) => seat.number === number)) number++;
    const seat: Seat = new Seat(number, this.roomId, this.#freeName(), () => this.#remove(seat));
    this.all = [...this.all, seat];
    this.#vacancy.before(seat.card);
    this.#vacancy.hidden = this.all.length >= MAX_SEATS;
    return seat;
  }

  #remove(seat: Seat): void {
    seat.destroy();
    this.all = this.all.filter((other) => other !== seat);
    this.#vacancy.hidden = false;
    this.#addButton.focus({ preventScroll: true });
  }

  #freeName(): string {
    const taken = this.all[0]?.room?.members.map(({ name }) => name) ?? [];
    const free = NAMES.filter((name) => !taken.includes(name));
    return free[Math.floor(Math.random() * free.length)] ?? 'Guest';
  }
}
