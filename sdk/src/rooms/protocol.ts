// The protocol's two values, said again. Importing them would put all of the protocol in a shared
// chunk, at 250 bytes to every application without rooms. A type and a test keep them the same.
import type * as Protocol from '../protocol/room.js';

export const ROOM_CLOSE: typeof Protocol.ROOM_CLOSE = {
  refused: 4400,
  forbidden: 4403,
  unknown: 4404,
  full: 4409,
};

export const isStill = ({ paused, waiting }: Protocol.Timeline): boolean => paused || waiting;

export const positionAt: typeof Protocol.positionAt = (timeline, serverMs) =>
  timeline.positionMs +
  (isStill(timeline) ? 0 : Math.max(0, serverMs - timeline.atMs) * timeline.rate);
