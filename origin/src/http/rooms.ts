import express, { type NextFunction, type Request, type Response, type Router } from 'express';
import { z } from 'zod';
import type { RoomRules } from '../../../sdk/src/protocol/index.js';
import { MAX_WAIT_MS } from '../rooms/limits.js';
import { REFUSALS } from '../rooms/refusals.js';
import type { RoomServer } from '../rooms/server.js';
import { allowAnyOrigin } from './cors.js';
import { RequestError, sendError } from './errors.js';
import { sendJson } from './send-json.js';
import { takeSocket, wantsWebSocket } from './upgrades.js';

/** Whether a request may join the room `roomId`, or make a room if there is none. */
export type AuthorizeRoom = (request: Request, roomId?: string) => boolean | Promise<boolean>;

const MAX_BODY_BYTES = 4096;
const EXPECTED = `Send no body, or JSON such as { "control": "host", "waitMs": 5000 }`;
const WAIT_RANGE = `waitMs must be a number from 0 to ${MAX_WAIT_MS}`;

const rulesSchema = z.object(
  {
    control: z.enum(['anyone', 'host'], 'control must be "anyone" or "host"').default('anyone'),
    waitMs: z
      .number(WAIT_RANGE)
      .min(0, WAIT_RANGE)
      .max(MAX_WAIT_MS, WAIT_RANGE)
      .transform(Math.round)
      .default(0),
  },
  EXPECTED,
);

export function serveRooms(rooms: RoomServer, authorize: AuthorizeRoom = () => true): Router {
  const router = express.Router();
  router
    .route('/api/rooms')
    .all((request, response, next) => allowAnyOrigin(request, response, next, 'POST'))
    .post(readBody, async (request, response) => {
      if (!(await authorize(request))) throw new RequestError(403, 'You may not make a room');
      const room = rooms.create(rulesOf(request.body), request.ip ?? '');
      if (room) return sendJson(response, room);
      sendError(response.set('Retry-After', '1'), 429, REFUSALS.tooManyRooms.reason);
    })
    .all((_, response) => {
      sendError(response.set('Allow', 'POST, OPTIONS'), 405, 'Make a room with POST');
    });

  router.get('/api/rooms/:id', async (request, response, next) => {
    const { id } = request.params;
    if (!wantsWebSocket(request)) {
      const advice = 'Join a room by WebSocket; a proxy on the way must pass Upgrade on';
      return allowAnyOrigin(request, response, () => next(new RequestError(426, advice)));
    }
    const isAllowed = await authorize(request, id);
    rooms.accept(request, takeSocket(request), { id, address: request.ip ?? '', isAllowed });
  });
  return router;
}

// Any type, since `fetch` calls a string text/plain and curl calls it a form.
const readText = express.text({ type: () => true, limit: MAX_BODY_BYTES });

function readBody(request: Request, response: Response, next: NextFunction): void {
  readText(request, response, (error?: { status?: number }) => {
    if (!error) next();
    else if (error.status !== 413) next(new RequestError(400, EXPECTED));
    else next(new RequestError(413, `The body must be at most ${MAX_BODY_BYTES} bytes`));
  });
}

/** An application around us may have parsed the body already. */
function rulesOf(body: unknown): RoomRules {
  let value = body;
  try {
    if (typeof body === 'string' || Buffer.isBuffer(body)) {
      value = JSON.parse(body.toString().trim() || '{}');
    }
  } catch {
    throw new RequestError(400, EXPECTED);
  }
  const { data, error } = rulesSchema.safeParse(value ?? {});
  if (error) throw new RequestError(400, error.issues[0]!.message);
  return data;
}
