export interface Scored {
  score: number;
  /** The index in the heap, or -1 outside one. */
  slot: number;
}

/** A binary min-heap whose members know their index, so that any can be rescored or removed. */
export class Heap<T extends Scored> {
  readonly #members: T[] = [];

  get size(): number {
    return this.#members.length;
  }

  get lowest(): T | undefined {
    return this.#members[0];
  }

  lowestExcept(member: T | undefined): T | undefined {
    const [first, left, right] = this.#members;
    if (first !== member) return first;
    return left && right && right.score < left.score ? right : left;
  }

  /** Adds the member, or moves it if it is here already. */
  set(member: T, score: number): void {
    member.score = score;
    this.#settle(member, member.slot < 0 ? this.#members.push(member) - 1 : member.slot);
  }

  remove(member: T): T {
    const last = this.#members.pop()!;
    if (last !== member) this.#settle(last, member.slot);
    member.slot = -1;
    return member;
  }

  #settle(member: T, from: number): void {
    const members = this.#members;
    let slot = from;
    while (slot > 0 && members[(slot - 1) >> 1]!.score > member.score) {
      slot = this.#move((slot - 1) >> 1, slot);
    }
    for (let child = 2 * slot + 1; child < members.length; child = 2 * slot + 1) {
      if (child + 1 < members.length && members[child + 1]!.score < members[child]!.score) child++;
      if (members[child]!.score >= member.score) break;
      slot = this.#move(child, slot);
    }
    members[slot] = member;
    member.slot = slot;
  }

  /** Returns the slot left empty. */
  #move(from: number, to: number): number {
    (this.#members[to] = this.#members[from]!).slot = to;
    return from;
  }
}
