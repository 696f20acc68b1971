import type { Effect, JoinEvent, Refusal, RoomEvent } from './events.js';
import type { RoomOptions } from './limits.js';
import { REFUSALS } from './refusals.js';
import { Room } from './room.js';
import type { RoomSpec } from './room-id.js';
import type { Link, RoomStore } from './store.js';

interface Held {
  id: string;
  room: Room;
  links: Map<string, Link>;
  alarm?: { dueMs: number; timer: NodeJS.Timeout };
}

/** The rooms of a single origin. */
export class MemoryRoomStore implements RoomStore {
  private readonly rooms = new Map<string, Held>();
  /** When each empty room was left, oldest first. */
  private readonly emptySinceMs = new Map<string, number>();
  private readonly startedAtMs: number;

  constructor(
    private readonly options: Required<RoomOptions>,
    readonly now: () => number,
  ) {
    this.startedAtMs = now();
  }

  join(spec: RoomSpec, event: JoinEvent, link: Link): void {
    const nowMs = this.now();
    this.expire(nowMs);
    const held = this.rooms.get(spec.id) ?? this.open(spec, link, nowMs);
    if ('code' in held) return link.refuse(held);
    held.links.set(event.link, link);
    this.emptySinceMs.delete(spec.id);
    this.carryOut(held, held.room.apply(event, nowMs));
  }

  publish(roomId: string, event: Exclude<RoomEvent, JoinEvent>): void {
    const held = this.rooms.get(roomId);
    if (!held?.links.has(event.link)) return;
    if (event.type === 'leave') held.links.delete(event.link);
    this.carryOut(held, held.room.apply(event, this.now()));
    if (held.links.size === 0) this.emptySinceMs.set(roomId, this.now());
  }

  close(): void {
    for (const id of this.rooms.keys()) this.drop(id);
  }

  /**
   * A room that we do not hold has been empty since it was made or since we started, whichever is
   * later, or else has expired already. So expired rooms need not be remembered.
   */
  private open({ id, rules, createdAtMs }: RoomSpec, link: Link, nowMs: number): Held | Refusal {
    const { roomExpiryMs, maxRooms, maxRoomSize: maxSize } = this.options;
    if (nowMs - Math.max(createdAtMs, this.startedAtMs) >= roomExpiryMs) return REFUSALS.expired;
    if (createdAtMs > nowMs + roomExpiryMs) return REFUSALS.mistyped;
    if (!link.mayOpenRoom()) return REFUSALS.tooManyRooms;
    if (this.rooms.size >= maxRooms) {
      const [longestEmpty] = this.emptySinceMs.keys();
      if (longestEmpty === undefined) return REFUSALS.busy;
      this.drop(longestEmpty);
    }
    const predatesServer = createdAtMs < Math.floor(this.startedAtMs);
    const held = {
      id,
      room: new Room({ rules, maxSize, predatesServer }, nowMs),
      links: new Map(),
    };
    this.rooms.set(id, held);
    return held;
  }

  private expire(nowMs: number): void {
    for (const [id, sinceMs] of this.emptySinceMs) {
      if (nowMs - sinceMs < this.options.roomExpiryMs) return;
      this.drop(id);
    }
  }

  private drop(id: string): void {
    clearTimeout(this.rooms.get(id)?.alarm?.timer);
    this.rooms.delete(id);
    this.emptySinceMs.delete(id);
  }

  private carryOut(held: Held, effects: Effect[]): void {
    const { links } = held;
    for (const effect of effects) {
      if ('refusal' in effect) {
        links.get(effect.to)?.refuse(effect.refusal);
        links.delete(effect.to);
        continue;
      }
      const text = JSON.stringify(effect.message);
      if ('to' in effect) links.get(effect.to)?.send(text);
      else for (const [name, link] of links) if (name !== effect.allBut) link.send(text);
    }
    this.setAlarm(held);
  }

  private setAlarm(held: Held): void {
    const { dueMs } = held.room;
    if (dueMs >= (held.alarm?.dueMs ?? Infinity)) return;
    clearTimeout(held.alarm?.timer);
    const ring = (): void => {
      held.alarm = undefined;
      this.carryOut(held, held.room.advance(this.now()));
    };
    held.alarm = { dueMs, timer: setTimeout(ring, Math.max(1, dueMs - this.now())).unref() };
  }
}
