/**
 * Lets a plain request handler take a WebSocket, so that rooms need no set-up and pass through the
 * application's routing and middleware like any other request.
 *
 * Node gives an upgrade to the request handler, unless the server has an `upgrade` listener. Where
 * it has, the upgrades for rooms, and no others, are turned back into requests.
 */
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { type IncomingMessage, type Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** Long enough that an application's own `/api/rooms/<number or UUID>` is left to it. */
const ROOM_URL = /^[^?]*\/api\/rooms\/[\w-]{38,42}(\?|$)/;

const diverted = new WeakSet<Server>();
const taken = new WeakMap<Server, Set<Socket>>();

const serverOf = (socket: Socket): Server | undefined => (socket as { server?: Server }).server;

export function wantsWebSocket({ method, headers }: IncomingMessage): boolean {
  return method === 'GET' && headers.upgrade?.toLowerCase() === 'websocket';
}

/** Takes a request's connection away from HTTP. Its response must not be written to. */
export function takeSocket({ socket }: IncomingMessage): Socket {
  // The one listener is the HTTP parser's, which would take the first frame for a bad request.
  socket.removeAllListeners('data');
  const server = serverOf(socket);
  if (server && !socket.destroyed) {
    const sockets = taken.get(server) ?? new Set();
    taken.set(server, sockets.add(socket));
    socket.once('close', () => sockets.delete(socket));
  }
  return socket;
}

/** These never finish by themselves, so a server that is closing would wait for ever. */
export function endTakenSockets(server: Server): void {
  for (const socket of taken.get(server) ?? []) socket.destroy();
}

/** Notes that the server behind a request leads to us. */
export function claimUpgrades({ socket }: IncomingMessage): void {
  const server = serverOf(socket);
  if (server) divert(server);
}

/**
 * After a restart, an upgrade may come before any request has shown us the server. So until
 * `signal` aborts, a server is also known by having one of `handlers` for its own.
 */
export function claimUpgradesOf(handlers: () => unknown[], signal: AbortSignal): void {
  const onSocket = (message: unknown): void => {
    const server = serverOf((message as { socket: Socket }).socket);
    if (!server || diverted.has(server)) return;
    if (server.listeners('request').some((one) => handlers().includes(one))) divert(server);
  };
  subscribe('net.server.socket', onSocket);
  signal.addEventListener('abort', () => unsubscribe('net.server.socket', onSocket));
}

/** One more listener would not do: the application's would still refuse the socket, or take it. */
function divert(server: Server): void {
  if (diverted.has(server) || server.listenerCount('upgrade') === 0) return;
  diverted.add(server);
  const emit = server.emit.bind(server) as (event: string, ...args: unknown[]) => boolean;
  server.emit = (event: string, ...args: unknown[]): boolean => {
    if (event !== 'upgrade') return emit(event, ...args);
    const [request, socket] = args as [IncomingMessage, Socket];
    if (!ROOM_URL.test(request.url ?? '')) return emit(event, ...args);

    const response = new ServerResponse(request);
    response.shouldKeepAlive = false;
    response.assignSocket(socket.on('error', () => socket.destroy()));
    response.once('finish', () => socket.destroySoon());
    return emit('request', request, response);
  };
}
