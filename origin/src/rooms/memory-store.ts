import type { Timeline } from '../../../sdk/src/protocol/index.js';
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
  /** The timeline that the archive has. */
  kept?: Timeline;
  alarm?: { dueMs: number; timer: NodeJS.Timeout };
}

/** Keeps timelines beyond one store, so that a room can go on in another. */
export interface Archive {
  recall(roomId: string): Timeline | undefined;
  /** Also says that the room is in use. */
  keep(roomId: string, timeline: Timeline): void;
}

/** The rooms that run on this origin. */
export class MemoryRoomStore implements RoomStore {
  private readonly rooms = new Map<string, Held>();
  /** When each empty room was left, oldest first. */
  private readonly emptySinceMs = new Map<string, number>();
  private readonly startedAtMs: number;

  constructor(
    private readonly options: Required<RoomOptions>,
    readonly now: () => number,
    private readonly archive?: Archive,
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
    if (held.links.size > 0) return;
    this.emptySinceMs.set(roomId, this.now());
    this.keep(held);
  }

  inherit(roomId: string, timeline: Timeline): void {
    const held = this.rooms.get(roomId);
    if (held) this.carryOut(held, held.room.inherit(timeline, this.now()));
  }

  keepOccupied(): void {
    for (const held of this.rooms.values()) if (held.links.size > 0) this.keep(held);
  }

  /** Gives up the rooms that are to run elsewhere, and sends their members after them. */
  handOver(hasMoved: (roomId: string) => boolean): void {
    this.expire(this.now());
    for (const held of this.rooms.values()) {
      if (!hasMoved(held.id)) continue;
      this.keep(held);
      for (const link of held.links.values()) link.refuse(REFUSALS.moved);
      this.drop(held.id);
    }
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
    const recalled = this.archive?.recall(id);
    if (!recalled) {
      if (nowMs - Math.max(createdAtMs, this.startedAtMs) >= roomExpiryMs) return REFUSALS.expired;
      if (createdAtMs > nowMs + roomExpiryMs) return REFUSALS.mistyped;
      if (!link.mayOpenRoom()) return REFUSALS.tooManyRooms;
    }
    if (this.rooms.size >= maxRooms) {
      const [longestEmpty] = this.emptySinceMs.keys();
      if (longestEmpty === undefined) return REFUSALS.busy;
      this.drop(longestEmpty);
    }
    const predatesServer = !recalled && createdAtMs < Math.floor(this.startedAtMs);
    const held = {
      id,
      room: new Room({ rules, maxSize, predatesServer }, nowMs),
      links: new Map(),
    };
    if (recalled) held.room.inherit(recalled, nowMs);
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
    if (held.kept !== held.room.timeline) this.keep(held);
    this.setAlarm(held);
  }

  private keep(held: Held): void {
    held.kept = held.room.timeline;
    this.archive?.keep(held.id, held.kept);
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
