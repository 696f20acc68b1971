import type { IncomingMessage, ServerResponse } from 'node:http';
import { LRUCache } from 'lru-cache';
import type { Agent } from 'undici';
import { shouldDropAfterServing } from '../cache/index.js';
import { now } from '../clock.js';
import type { Exchange } from '../edge/delivery.js';
import { Fetcher, type FetcherHooks } from '../edge/fetcher.js';
import { edgesPassed, tokenOf } from '../edge/fields.js';
import { MOVE_UP_PATH, MoveUpSender, receiveMoveUp } from '../edge/move-up.js';
import type { Network } from '../edge/network.js';
import type { EdgeSettings } from '../edge/options.js';
import type { Hooks } from '../edge/parts.js';
import { NotStoredError, Responder } from '../edge/responder.js';
import { SilenceError, Sources } from '../edge/sources.js';
import type { Counters } from '../edge/stats.js';
import { placeOf, Store } from '../edge/store.js';
import { isConfined, pathOf, targetOf } from '../edge/target.js';
import { messageOf } from '../errors.js';
import type { Authorize } from '../operation-options.js';
import { chooseAnswer } from './conditions.js';
import { EdgeAudience } from './edge-audience.js';
import { passGuard } from './edge-guard.js';
import { RoomTunnels } from './edge-rooms.js';
import { RequestError, sendError } from './errors.js';
import { wasAdopted } from './operation/authorize.js';
import { refuse } from './operation/front-door.js';
import { hasSecret, secretHeaders } from './secret.js';
import { wantsWebSocket } from './upgrades.js';

/** Sent by an edge that will keep what it asks for, so that the one above may let go of it. */
const TAKES_FIELD = 'paceline-takes';
/** An outage fails every request, and one line in this long tells of it. */
const PROBLEM_INTERVAL_MS = 5000;
/** More fetches than an edge has under way at once. */
const MAX_ARRIVING = 2000;

/** Joins the cache to its audience, and routes requests between them. */
export class EdgeNode {
  readonly color: string | undefined;
  readonly store: Store;
  readonly audience: EdgeAudience;
  readonly tunnels: RoomTunnels;
  private readonly responder: Responder;
  private readonly fetcher: Fetcher;
  /** The title of each target whose head came lately, as its body may still be on its way. */
  private readonly arriving = new LRUCache<string, string>({ max: MAX_ARRIVING });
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
      learn: (target, { placement }, received) => {
        if (!placement) return;
        this.arriving.set(target, placement.title.id);
        audience.learn(target, placement, received);
      },
      tagOf: (titleId) => audience.tagOf(titleId),
    };
    const fetcher = new Fetcher(settings, store, sources, fetcherHooks);

    this.color = color;
    this.store = store;
    this.audience = audience;
    this.fetcher = fetcher;
    this.token = tokenOf(settings.name);
    this.tunnels = new RoomTunnels(settings, dispatcher, this.token);
    const hooks: Hooks = {
      ...fetcherHooks,
      chooseAnswer,
      attend({ request, target, arrivedAtMs }, piece, shareOfFile) {
        if (!settings.authorize && wasAdopted(piece.head.fields)) {
          store.invalidate(target);
          throw new Error('it was stored under an authorize hook, which this edge lacks');
        }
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

  /** Resolves to the number of entries dropped. */
  purge(titleId: string): Promise<number> {
    const purged = this.store.purgeTitle(titleId);
    // A fetch that is under way would bring the old bytes back.
    for (const [target, id] of this.arriving) if (id === titleId) this.fetcher.invalidate(target);
    return purged;
  }

  private route(request: IncomingMessage, response: ServerResponse): Promise<void> | void {
    const arrivedAtMs = now();
    const target = targetOf(request.url ?? '');
    const path = pathOf(target);
    if (!isConfined(path)) return sendError(response, 400, 'Ask for a path, with no ".." in it');
    if (path === MOVE_UP_PATH) return this.takeMoveUp(request, response);
    if (path.startsWith('/api/') && this.audience.serveApi(request, response)) return;

    // A request that comes round once is sent straight upstream. Twice, the upstream is the loop.
    if (
      request.headers['cdn-loop'] &&
      edgesPassed(request.headers).filter((token) => token === this.token).length > 1
    ) {
      return sendError(response, 508, 'The upstreams of these edges form a loop');
    }
    const exchange = { request, response, target, arrivedAtMs };
    const { authorize } = this.settings;
    return authorize ? this.serveIfAllowed(authorize, exchange, path) : this.serve(exchange, path);
  }

  private async serveIfAllowed(
    authorize: Authorize,
    exchange: Exchange,
    path: string,
  ): Promise<void> {
    const { request, response } = exchange;
    try {
      if (!(await passGuard(authorize, request, response, path))) return;
    } catch (error) {
      if (error instanceof RequestError) return refuse(response, error.status, error.message);
      this.settings.onProblem(new Error(`authorize failed: ${messageOf(error)}`, { cause: error }));
      return refuse(response, 500, 'Internal error; the log of this edge has the cause');
    }
    return this.serve(exchange, path);
  }

  private serve(exchange: Exchange, path: string): Promise<void> | void {
    const { request, response, target } = exchange;
    if (path.startsWith('/api/rooms/') && wantsWebSocket(request)) {
      return this.tunnels.open(request, response, target);
    }
    return this.responder.respond(exchange);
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
