import { atLeast } from '../option-checks.js';

export interface RoomOptions {
  /** Rooms held at once. When it is reached, the one that has been empty longest makes way. */
  maxRooms?: number;
  /** Members of one room. */
  maxRoomSize?: number;
  /** Connections to all rooms together. */
  maxMembers?: number;
  /** How long a room may stand empty before it expires. */
  roomExpiryMs?: number;
}

export const ROOM_DEFAULTS: Required<RoomOptions> = {
  maxRooms: 10_000,
  // Everyone is sent the list of everyone, so the cost grows with the square.
  maxRoomSize: 500,
  maxMembers: 20_000,
  // An invitation sent tonight is good tomorrow night.
  roomExpiryMs: 48 * 3_600_000,
};

const whole = atLeast(1).int('must be a whole number');
export const ROOM_SHAPE = {
  maxRooms: whole,
  maxRoomSize: whole,
  maxMembers: whole,
  roomExpiryMs: atLeast(100, ' ms'),
};

export interface Rate {
  burst: number;
  perSecond: number;
}

/** The longest honest message is a join with a signed URL in it. */
export const MAX_MESSAGE_BYTES = 16_384;
/** Dragging a seek bar makes at most one command a frame. */
export const MESSAGE_RATE: Rate = { burst: 300, perSecond: 100 };
/** For each address, which may be a proxy's, and so bring back every room after a restart. */
export const CREATION_RATE: Rate = { burst: 2000, perSecond: 50 };
/** A member this far behind in reading is better off reconnecting. */
export const MAX_UNSENT_BYTES = 1e6;
/** Well under the minute after which proxies drop a quiet connection. */
export const HEARTBEAT_MS = 15_000;
export const MAX_NAME_LENGTH = 64;
/** Nobody sits before a still picture for longer. */
export const MAX_WAIT_MS = 60_000;
