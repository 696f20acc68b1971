import type { Member, RoomRules, Timeline } from '../../../sdk/src/protocol/index.js';
import type { Allowance } from './allowance.js';
import type { Effect, JoinEvent, RoomEvent } from './events.js';
import { Standing, waitingBudget } from './patience.js';
import { REFUSALS } from './refusals.js';
import { hold, isNewer, isSame, obey, release, takeUp, UNSTARTED } from './timeline.js';

/** Lists go out this often at most, and less often in proportion in a room above `SMALL_ROOM`. */
const LIST_INTERVAL_MS = 1000;
const SMALL_ROOM = 100;
/** Buffering that begins this soon after a seek or a start is the command's doing. */
const AFTER_COMMAND_MS = 1500;

export interface RoomTerms {
  rules: RoomRules;
  maxSize: number;
  /** Made before this server started, so its members may know more of it than we do. */
  predatesServer: boolean;
}

interface Seat {
  member: Member;
  standing: Standing;
}

type EventOf<Type> = Extract<RoomEvent, { type: Type }>;

/** One room. It does no I/O: the same events at the same times have the same effects. */
export class Room {
  timeline = UNSTARTED;
  /** By link. */
  private readonly seats = new Map<string, Seat>();
  private readonly budget: Allowance;
  private wait: { untilMs: number; blamed: Set<Seat> } | undefined;
  /** The last command that moved the room. What members said before they heard of it is void. */
  private moved = { version: 0, atMs: -Infinity };
  /** `taken` is from a member and may yet be bettered. `settled` is beyond dispute. */
  private recovery: 'open' | 'taken' | 'settled' = 'open';
  private listChanged = false;
  private listDueMs = -Infinity;

  constructor(
    private readonly terms: RoomTerms,
    nowMs: number,
  ) {
    this.budget = waitingBudget(terms.rules.waitMs, nowMs);
  }

  get size(): number {
    return this.seats.size;
  }

  /** When `advance` next has something to do. */
  get dueMs(): number {
    return Math.min(this.wait?.untilMs ?? Infinity, this.listChanged ? this.listDueMs : Infinity);
  }

  apply(event: RoomEvent, nowMs: number): Effect[] {
    if (event.type === 'join') return this.join(event, nowMs);
    const seat = this.seats.get(event.link);
    if (!seat) return [];

    const before = this.timeline;
    if (event.type === 'command') this.command(seat, event, nowMs);
    else if (event.type === 'status') this.status(seat, event);
    else this.listChanged = this.seats.delete(event.link);
    this.reviewWait(nowMs);

    if (event.type !== 'command') return this.announce(before);
    const { link, n: ack } = event;
    const message = { type: 'timeline', timeline: this.timeline, ack } as const;
    return [...this.announce(before, link), { to: link, message }];
  }

  advance(nowMs: number): Effect[] {
    const before = this.timeline;
    this.reviewWait(nowMs);
    const effects = this.announce(before);
    if (this.listChanged && nowMs >= this.listDueMs) {
      this.listChanged = false;
      this.listDueMs = nowMs + LIST_INTERVAL_MS * Math.max(1, this.size / SMALL_ROOM);
      effects.push({ allBut: undefined, message: { type: 'members', members: this.members() } });
    }
    return effects;
  }

  /** Goes on from a timeline that another origin vouches for, if it is newer than ours. */
  inherit(known: Timeline, nowMs: number): Effect[] {
    const before = this.timeline;
    if (!isNewer(known, before)) return [];
    if (this.recovery === 'open') this.recovery = 'taken';
    this.wait = undefined;
    const taken = takeUp(known, nowMs);
    this.timeline = { ...taken, version: Math.max(taken.version, before.version + 1) };
    return this.announce(before);
  }

  private join(event: JoinEvent, nowMs: number): Effect[] {
    const { link, memberId: id, name, host } = event;
    const { rules, maxSize } = this.terms;
    const effects: Effect[] = [];
    // A member often notices a dead connection before we do.
    const [oldLink, old] = [...this.seats].find(([, { member }]) => member.id === id) ?? [];
    if (oldLink !== undefined) {
      this.seats.delete(oldLink);
      effects.push({ to: oldLink, refusal: REFUSALS.replaced });
    } else if (this.size >= maxSize + Number(host)) {
      // Guests cannot shut the host out.
      return [{ to: link, refusal: REFUSALS.full }];
    }
    const standing = old?.standing ?? new Standing();
    this.seats.set(link, { member: { id, name, host, state: 'away' }, standing });
    this.listChanged = true;

    const before = this.timeline;
    if (event.timeline?.version) this.recover(event.timeline, host, nowMs);
    if (host) this.recovery = 'settled';
    this.reviewWait(nowMs);
    const { timeline } = this;
    const message = { type: 'welcome', you: id, rules, timeline, members: this.members() } as const;
    return [...effects, { to: link, message }, ...this.announce(before, link)];
  }

  private recover(known: Timeline, host: boolean, nowMs: number): void {
    const ours = this.timeline;
    if (isSame(known, ours)) return;
    const { rules, predatesServer } = this.terms;
    const guestMay = rules.control === 'anyone' || predatesServer;
    if (this.recovery !== 'settled' && (host || (guestMay && known.version > ours.version))) {
      this.recovery = 'taken';
      this.wait = undefined;
      const taken = takeUp(known, nowMs);
      this.timeline = { ...taken, version: Math.max(taken.version, ours.version + 1) };
    } else if (known.version >= ours.version) {
      // Or the member would ignore ours as old news.
      this.timeline = { ...ours, version: known.version + 1 };
    }
  }

  private command({ member }: Seat, command: EventOf<'command'>, nowMs: number): void {
    if (this.terms.rules.control === 'host' && !member.host) return;
    const before = this.timeline;
    this.timeline = obey(before, command, command.atMs, nowMs);
    if (this.timeline === before) return;
    // While recovery is open, this may be a newcomer starting what it takes for a new room.
    if (this.recovery === 'taken') this.recovery = 'settled';
    if (command.positionMs !== undefined) this.moved.version = this.timeline.version;
    this.moved.atMs = nowMs;
  }

  private status({ member, standing }: Seat, status: EventOf<'status'>): void {
    if (status.version < this.moved.version) return;
    const offsetMs = status.offsetMs === undefined ? undefined : Math.round(status.offsetMs);
    this.listChanged ||= status.state !== member.state || offsetMs !== member.offsetMs;
    member.state = status.state;
    member.offsetMs = offsetMs;
    if (status.state === 'ready') standing.gotReady();
  }

  private reviewWait(nowMs: number): void {
    const { waitMs } = this.terms.rules;
    if (waitMs === 0) return;
    const awaited = [...this.seats.values()].filter(
      ({ member, standing }) => member.state === 'buffering' && standing.deservesWait(nowMs),
    );
    const { wait, timeline } = this;
    if (!wait) {
      if (timeline.paused || awaited.length === 0 || !this.budget.take(nowMs, waitMs)) return;
      const isExcused = nowMs - this.moved.atMs < AFTER_COMMAND_MS;
      this.wait = { untilMs: nowMs + waitMs, blamed: new Set(isExcused ? [] : awaited) };
      this.timeline = hold(timeline, nowMs);
    } else if (timeline.paused || awaited.length === 0 || nowMs >= wait.untilMs) {
      const late = nowMs >= wait.untilMs ? awaited : [];
      for (const seat of late) seat.standing.timedOut(nowMs);
      for (const seat of wait.blamed) if (!late.includes(seat)) seat.standing.stalled(nowMs);
      this.budget.giveBack(Math.max(0, wait.untilMs - nowMs));
      this.wait = undefined;
      if (timeline.waiting) this.timeline = release(timeline, nowMs);
    }
  }

  private announce(before: Timeline, allBut?: string): Effect[] {
    const { timeline } = this;
    return timeline === before ? [] : [{ allBut, message: { type: 'timeline', timeline } }];
  }

  private members(): Member[] {
    return Array.from(this.seats.values(), ({ member }) => ({ ...member }));
  }
}
