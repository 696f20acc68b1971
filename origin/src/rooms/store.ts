import type { JoinEvent, Refusal, RoomEvent } from './events.js';
import type { RoomSpec } from './room-id.js';

/** The way back to one member, through the origin that holds its socket. */
export interface Link {
  send(text: string): void;
  refuse(refusal: Refusal): void;
  /** Asked if the join would bring a room into being, and counted against the member's address. */
  mayOpenRoom(): boolean;
}

/**
 * Where rooms live. A store puts each room's events in one order, runs a `Room` on them, and
 * carries out the effects. Nothing is returned, so a store may be shared by several origins and
 * answer later, as long as it keeps the order of each link's events.
 */
export interface RoomStore {
  /** The clock that timelines are told in. */
  now(): number;
  join(spec: RoomSpec, event: JoinEvent, link: Link): void;
  publish(roomId: string, event: Exclude<RoomEvent, JoinEvent>): void;
  close(): void;
}
