/**
 * The messages of a room: JSON text frames on a WebSocket at `<roomsUrl>/<id>`. Unknown types and
 * keys are ignored. Times named `atMs` or `serverMs` are on the server's clock.
 */

/** Where the room is: at `positionMs` at the time `atMs`, and moving on at `rate` unless paused. */
export interface Timeline {
  /** Rises with each change. A member ignores one that is no newer than what it has. */
  version: number;
  /** Counted from the title's first frame, like a report's playhead. */
  positionMs: number;
  /** May lie a little ahead, so that all can start together. Until then the room stands still. */
  atMs: number;
  /** The speed that a member chose. */
  rate: number;
  paused: boolean;
  /** Standing still, though not paused, until a member has buffered or the wait times out. */
  waiting: boolean;
}

/** What a member did on its own controls. Keys that are absent stay as they are. */
export interface Command {
  paused?: boolean;
  positionMs?: number;
  rate?: number;
}

/** `away` is in an ad, blocked from playing, or given up on: the room never waits for it. */
export type MemberState = 'ready' | 'buffering' | 'away';

export interface Member {
  id: string;
  name: string;
  host: boolean;
  state: MemberState;
  /** Ahead of the room if positive. Absent until it has been measured. */
  offsetMs?: number;
}

export interface RoomRules {
  control: 'anyone' | 'host';
  /** How long the room waits for a member who buffers. At 0 it carries on. */
  waitMs: number;
}

export type MemberMessage =
  /**
   * First on each connection. `key` is a random secret that keeps a member's identity when it
   * reconnects. `timeline` is the last that it knew, from which a restarted server takes up the room.
   */
  | {
      type: 'join';
      key: string;
      name?: string;
      hostKey?: string;
      timeline?: Timeline;
    }
  | { type: 'ping'; clientMs: number }
  /** `atMs` is when it was done, by the member's estimate. `n` comes back in `timeline.ack`. */
  | ({ type: 'command'; n: number; atMs: number } & Command)
  /** `version` is the timeline that the state refers to. */
  | { type: 'status'; state: MemberState; version: number; offsetMs?: number };

export type ServerMessage =
  /** `timeline.version` is 0 in a room that nobody has started. */
  | { type: 'welcome'; you: string; rules: RoomRules; timeline: Timeline; members: Member[] }
  | { type: 'pong'; clientMs: number; serverMs: number }
  /** To everyone. Its sender's copy has `ack`, also when the command was refused and changed nothing. */
  | { type: 'timeline'; timeline: Timeline; ack?: number }
  | { type: 'members'; members: Member[] };

/** The WebSocket close codes after which a member should not try again. */
export const ROOM_CLOSE = { refused: 4400, forbidden: 4403, unknown: 4404, full: 4409 } as const;

export function positionAt(timeline: Timeline, serverMs: number): number {
  const { positionMs, atMs, rate, paused, waiting } = timeline;
  return positionMs + (paused || waiting ? 0 : Math.max(0, serverMs - atMs) * rate);
}
