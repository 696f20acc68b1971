/** An edge's side of the `authorize` hook. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Agent, type Dispatcher } from 'undici';
import { WebSocketServer } from 'ws';
import type { Authorize } from '../operation-options.js';
import { refuse } from '../rooms/connection.js';
import { REFUSALS } from '../rooms/refusals.js';
import { RequestError } from './errors.js';
import { adoptTerms, authorizeMedia, keepFromCaches } from './operation/authorize.js';
import { takeSocket, wantsWebSocket } from './upgrades.js';

const ROOM_PATH = /^\/api\/rooms(?:\/([^/]*))?\/?$/i;
const OPEN_PATHS = new Set(['/sdk/paceline.js', '/api/titles']);

/** Fetches for an edge that has a hook, and so may keep what another node's hook let through. */
export class GuardedAgent extends Agent {
  override async request<T = null>(
    options: Dispatcher.RequestOptions<T>,
  ): Promise<Dispatcher.ResponseData<T>> {
    const reply = await super.request(options);
    adoptTerms(reply.headers);
    return reply;
  }
}

/** Resolves to false if the request has been refused here. A `RequestError` is the caller's to send. */
export async function passGuard(
  authorize: Authorize,
  request: IncomingMessage,
  response: ServerResponse,
  rawPath: string,
): Promise<boolean> {
  // A preflight has no credentials, and is never answered from the store.
  if (request.method === 'OPTIONS' || OPEN_PATHS.has(rawPath)) return true;
  const room = ROOM_PATH.exec(rawPath);
  if (!room) {
    await authorizeMedia(authorize, request, decoded(rawPath));
    keepFromCaches(response, 'edge');
    return true;
  }

  const roomId = room[1] ? decoded(room[1]) : undefined;
  if ((await authorize(request, { kind: 'room', roomId })) === true) return true;
  if (!wantsWebSocket(request)) throw new RequestError(403, REFUSALS.forbidden.reason);
  // A browser cannot read the status of a failed handshake, and would try again for ever.
  const sockets = new WebSocketServer({ noServer: true, maxPayload: 1 });
  sockets.handleUpgrade(request, takeSocket(request), Buffer.alloc(0), (socket) => {
    socket.on('error', () => undefined);
    refuse(socket, REFUSALS.forbidden);
  });
  return false;
}

function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    throw new RequestError(400, 'The URL is not valid percent-encoded UTF-8');
  }
}
