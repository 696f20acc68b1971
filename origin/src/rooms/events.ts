import type { MemberMessage, ServerMessage, Timeline } from '../../../sdk/src/protocol/index.js';

/** Events and effects are plain data with no secrets, so they can pass between processes. */
export type RoomEvent = { link: string } & (
  JoinEvent | Extract<MemberMessage, { type: 'command' | 'status' }> | { type: 'leave' }
);

export interface JoinEvent {
  type: 'join';
  /** Names one connection, among those of every origin. */
  link: string;
  memberId: string;
  name: string;
  host: boolean;
  timeline?: Timeline;
}

export type Effect =
  | { to: string; message: ServerMessage }
  | { to: string; refusal: Refusal }
  | { allBut: string | undefined; message: ServerMessage };

/** A WebSocket close code, and the reason that goes with it. */
export interface Refusal {
  code: number;
  reason: string;
}
