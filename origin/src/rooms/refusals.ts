import { ROOM_CLOSE } from '../../../sdk/src/protocol/index.js';
import type { Refusal } from './events.js';

const [GOING_AWAY, RESTARTING, TRY_LATER] = [1001, 1012, 1013];

export const REFUSALS = {
  mistyped: { code: ROOM_CLOSE.unknown, reason: 'No such room; check its id' },
  expired: { code: ROOM_CLOSE.unknown, reason: 'This room has expired; make a new one' },
  forbidden: { code: ROOM_CLOSE.forbidden, reason: 'You may not use this room' },
  wrongHostKey: { code: ROOM_CLOSE.forbidden, reason: 'That is not the host key of this room' },
  full: { code: ROOM_CLOSE.full, reason: 'This room is full' },
  badJoin: { code: ROOM_CLOSE.refused, reason: 'Send a join with a key first' },
  replaced: { code: ROOM_CLOSE.refused, reason: 'This member has joined on another connection' },
  busy: { code: TRY_LATER, reason: 'This server has no space for now; try again later' },
  tooManyRooms: { code: TRY_LATER, reason: 'Too many new rooms from this address; try later' },
  tooFast: { code: TRY_LATER, reason: 'Too many messages; slow down' },
  moved: { code: RESTARTING, reason: 'This room has moved to another server; join it again' },
  closing: { code: GOING_AWAY, reason: 'The server is stopping' },
} satisfies Record<string, Refusal>;
