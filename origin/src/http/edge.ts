import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { Agent } from 'undici';
import { shouldDropAfterServing } from '../cache/index.js';
import { now } from '../clock.js';
import { Fetcher, type FetcherHooks } from '../edge/fetcher.js';
import { edgesPassed, tokenOf } from '../edge/fields.js';
import { MOVE_UP_PATH, MoveUpSender, receiveMoveUp } from '../edge/move-up.js';
import { joinNetwork, type Network } from '../edge/network.js';
import { type EdgeOptions, type EdgeSettings, resolveEdgeOptions } from '../edge/options.js';
import type { Hooks } from '../edge/parts.js';
import { NotStoredError, Responder } from '../edge/responder.js';
import { SilenceError, Sources } from '../edge/sources.js';
import { type Counters, type EdgeStats, newCounters } from '../edge/stats.js';
import { placeOf, Store } from '../edge/store.js';
import { isConfined, pathOf, targetOf } from '../edge/target.js';
import { messageOf } from '../errors.js';
import { chooseAnswer } from './conditions.js';
import { EdgeAudience } from './edge-audience.js';
import { RoomTunnels } from './edge-rooms.js';
import { sendError } from './errors.js';
import { hasSecret, secretHeaders } from './secret.js';
import { claimUpgrades, claimUpgradesOf, wantsWebSocket } from './upgrades.js';

/** A request handler for `node:http`, or for `app.use` in Express. It answers every path. */
export interface Edge {
  (request: IncomingMessage, response: ServerResponse, next?: (error?: unknown) => void): void;
  /** Settles once the topology has been read. Requests that come sooner wait for it. */
  readonly ready: Promise<void>;
  /** Serves the edge by itself, on loopback unless `host` says otherwise. */
  listen(port?: number, host?: string, onListening?: () => void): Server;
  stats(): EdgeStats;
  /** Ends its fetches, and closes the servers that `listen` made. */
  close(): Promise<void>;
}

/** Sent by an edge that will keep what it asks for, so that the one above may let go of it. */
const TAKES_FIELD = 'paceline-takes';
/** An outage fails every request, and one line in this long tells of it. */
const PROBLEM_INTERVAL_MS = 5000;

export function createEdge(options: EdgeOptions): Edge {
  const settings = resolveEdgeOptions(options);
  const dispatcher = new Agent();
  const counters = newCounters();
  const servers: Server[] = [];
  const life = new AbortController();
  let node: EdgeNode | undefined;
  const ready = joinNetwork(settings).then(async (network) => {
    settings.cacheSizeBytes =
      options.cacheSizeBytes ?? network.capacityBytes ?? settings.cacheSizeBytes;
    settings.upstream = network.nearestUpstream ?? settings.upstream;
    const starting = new EdgeNode(settings, network, dispatcher, counters);
    try {
      await starting.store.ready;
    } catch (error) {
      starting.audience.close();
      throw error;
    }
    node = starting;
  });
  // Whoever awaits `ready` is told why, and so is the log once a request has failed for it.
  ready.catch(() => undefined);

  const handle = (request: IncomingMessage, response: ServerResponse): void => {
    claimUpgrades(request);
    if (node) return node.handle(request, response);
    ready.then(
      () => handle(request, response),
      (error: Error) => {
        settings.onProblem(error);
        sendError(response, 503, 'This edge could not start; its log has the cause');
      },
    );
  };
  claimUpgradesOf(() => [handle], life.signal);
  return Object.assign(handle, {
    ready,
    listen(port = 0, host = '127.0.0.1', onListening?: () => void): Server {
      const server = createServer(handle).listen(port, host, onListening);
      servers.push(server);
      return server;
    },
    stats: (): EdgeStats => ({
      ...counters,
      storedBytes: node?.store.cache.usedBytes ?? 0,
      storedEntries: node?.store.cache.count ?? 0,
    }),
    async close(): Promise<void> {
      life.abort();
      await ready.catch(() => undefined);
      for (const server of servers.splice(0)) server.close().closeAllConnections();
      node?.audience.close();
      node?.tunnels.close();
      await dispatcher.destroy();
      await node?.store.close();
    },
  });
}

/** Joins the cache to its audience, and routes requests between them. */
class EdgeNode {
  readonly store: Store;
  readonly audience: EdgeAudience;
  readonly tunnels: RoomTunnels;
  private readonly responder: Responder;
  private readonly token: string;
  private quietUntilMs = 0;

  constructor(
    private readonly settings: EdgeSettings,
    { color, edges, router }: Network,
    dispatcher: Agent,
    counters: Counters,
  ) {
    const { cacheSizeBytes: capacityBytes, placement, secret, windowMs } = settings;
    const policy = settings.policy ?? (color ? 'color' : 'next-use');
    const credentials = secretHeaders(secret);
    const takes = placement === 'mcd' ? { ...credentials, [TAKES_FIELD]: '?1' } : {};

    const { cacheDir, diskSizeBytes, upstream, sliceBytes, onProblem } = settings;
    const disk = { cacheDir, diskSizeBytes, upstream, sliceBytes, onProblem };
    const store = new Store({ capacityBytes, policy, color, windowMs, ...disk }, (entry) => {
      if (settings.moveUp) mover.offer(entry);
    });
    const { cache } = store;
    const audience = new EdgeAudience(settings, {
      dispatcher,
      edges: () => edges,
      heldTitles: () => cache.titleIds(),
      onTag: (titleId, tag) => cache.setTag(titleId, tag, now()),
      onLeave: (titleId, viewerId) => cache.leave(titleId, viewerId, now()),
    });
    const sources: Sources = new Sources(settings, dispatcher, counters, router, (to) => ({
      ...audience.upstreamHeaders,
      // The secret goes to no server but one of ours.
      ...(to === 'upstream' && sources.upstreamIsEdge && takes),
    }));
    const mover = new MoveUpSender(settings, dispatcher, sources, counters, credentials);
    const fetcherHooks: FetcherHooks = {
      learn: (target, head, received) =>
        head.placement && audience.learn(target, head.placement, received),
      tagOf: (titleId) => audience.tagOf(titleId),
    };
    const fetcher = new Fetcher(settings, store, sources, fetcherHooks);

    this.store = store;
    this.audience = audience;
    this.token = tokenOf(settings.name);
    this.tunnels = new RoomTunnels(settings, dispatcher, this.token);
    const hooks: Hooks = {
      ...fetcherHooks,
      chooseAnswer,
      attend({ request, arrivedAtMs }, piece, shareOfFile) {
        if (!piece.head.placement) return [];
        const { headers, viewerId } = audience.deliver(
          request,
          arrivedAtMs,
          piece.head.placement,
          shareOfFile,
        );
        if (request.method === 'GET') cache.request(placeOf(piece), now(), viewerId);
        return headers;
      },
      onHit({ request }, entry) {
        const isTaken = request.headers[TAKES_FIELD] && hasSecret(request, secret);
        if (shouldDropAfterServing(placement, isTaken ? 'cache' : 'viewer')) store.delete(entry);
      },
    };
    this.responder = new Responder({
      settings,
      token: this.token,
      store,
      fetcher,
      sources,
      counters,
      hooks,
    });
  }

  handle(request: IncomingMessage, response: ServerResponse): void {
    try {
      this.route(request, response)?.catch((error: unknown) => this.fail(request, response, error));
    } catch (error) {
      this.fail(request, response, error);
    }
  }

  private route(request: IncomingMessage, response: ServerResponse): Promise<void> | void {
    const arrivedAtMs = now();
    const target = targetOf(request.url ?? '');
    const path = pathOf(target);
    if (!isConfined(path)) return sendError(response, 400, 'Ask for a path, with no ".." in it');
    if (path === '/healthz') {
      return void response
        .writeHead(200, { 'Content-Type': 'text/plain', 'Cache-Control': 'no-store' })
        .end('ok\n');
    }
    if (path === MOVE_UP_PATH) return this.takeMoveUp(request, response);
    if (path.startsWith('/api/') && this.audience.serveApi(request, response)) return;

    // A request that comes round once is sent straight upstream. Twice, the upstream is the loop.
    if (
      request.headers['cdn-loop'] &&
      edgesPassed(request.headers).filter((token) => token === this.token).length > 1
    ) {
      return sendError(response, 508, 'The upstreams of these edges form a loop');
    }
    if (path.startsWith('/api/rooms/') && wantsWebSocket(request)) {
      return this.tunnels.open(request, response, target);
    }
    return this.responder.respond({ request, response, target, arrivedAtMs });
  }

  private async takeMoveUp(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (!hasSecret(request, this.settings.secret)) {
      return sendError(response, 403, 'Only a node with the shared secret may write here');
    }
    if (request.method !== 'PUT' && request.method !== 'HEAD') {
      return sendError(response.setHeader('Allow', 'HEAD, PUT'), 405, 'Use HEAD or PUT');
    }
    const status = await receiveMoveUp(request, this.store, this.settings);
    if (status >= 400)
      sendError(response, status, 'The entry is malformed, too large, or sliced differently');
    else response.writeHead(status).end();
  }

  private fail(request: IncomingMessage, response: ServerResponse, error: unknown): void {
    if (response.destroyed) return;
    const isNotStored = error instanceof NotStoredError;
    const isClosing = (error as Error).name === 'ClientDestroyedError';
    if (!isNotStored && !isClosing && now() >= this.quietUntilMs) {
      this.quietUntilMs = now() + PROBLEM_INTERVAL_MS;
      // The query may hold a signature.
      const message = `cannot serve ${pathOf(request.url ?? '')} from ${this.settings.upstream}: ${messageOf(error)}`;
      this.settings.onProblem(new Error(message, { cause: error }));
    }
    // Cutting the connection is the only way left to say that the body is not whole.
    if (response.headersSent) return void response.destroy();

    if (!response.hasHeader('Access-Control-Allow-Origin'))
      response.setHeader('Access-Control-Allow-Origin', '*');
    const isSilent =
      error instanceof SilenceError || (error as Error).name === 'HeadersTimeoutError';
    if (isNotStored)
      sendError(response, 504, 'Not stored here, and the request says only-if-cached');
    else if (isSilent) sendError(response, 504, 'The upstream did not answer in time');
    else sendError(response, 502, 'The upstream failed; the log of this edge has the cause');
  }
}
