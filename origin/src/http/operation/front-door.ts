import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Registry } from 'prom-client';
import { now } from '../../clock.js';
import type { OperationOptions } from '../../operation-options.js';
import { sendError } from '../errors.js';
import { sendJson } from '../send-json.js';
import { startLine } from './access-log.js';
import { admitAdmin } from './admin-access.js';
import { addressOf } from './client.js';
import { MAX_URL_LENGTH } from './limits.js';
import {
  byLabel,
  createRegistry,
  PROCESS_READINGS,
  type Reading,
  trafficReadings,
} from './metrics.js';
import { RateLimit } from './rate-limit.js';
import { renderStatus } from './status-page.js';
import type { Purged, Status } from './status.js';
import { type Route, Traffic } from './traffic.js';

/** What differs between an origin and an edge. None of it is used before `open`. */
export interface Operated {
  readings: Reading[];
  status(request: IncomingMessage): Status | Promise<Status>;
  purge(titleId: string, request: IncomingMessage): Promise<Purged>;
}

type Settings = OperationOptions & { secret: string; onProblem: (error: Error) => void };

export const OPERATION_PATHS = new Set([
  ...['/healthz', '/readyz', '/metrics'],
  ...['/status', '/api/status', '/api/purge'],
]);
const STATUS_REFRESH_SECONDS = 5;

/** Every request to a node passes here, to be counted, logged and held to the limits. */
export class FrontDoor {
  readonly traffic: Record<Route, Traffic> = {
    media: new Traffic(),
    api: new Traffic(),
    operation: new Traffic(),
  };
  readonly #refusals = { rate: 0, url: 0, admin: 0 };
  readonly #rateLimit: RateLimit;
  #opened: { node: Operated; registry: Registry } | undefined;
  #isDraining = false;

  constructor(private readonly settings: Settings) {
    this.#rateLimit = new RateLimit(settings);
  }

  /** The node is ready. */
  open(node: Operated): void {
    const registry = createRegistry([
      {
        name: 'paceline_ready',
        help: '1 while the node wants traffic.',
        read: () => Number(!this.#isDraining),
      },
      {
        name: 'paceline_refusals_total',
        help: 'Requests refused for their rate, their URL, or lack of the admin token.',
        read: () => byLabel('reason', this.#refusals),
      },
      ...trafficReadings(this.traffic),
      ...node.readings,
      ...PROCESS_READINGS,
    ]);
    this.#opened = { node, registry };
  }

  drain(): void {
    this.#isDraining = true;
  }

  /** Returns false if the request has been answered here. */
  admit(request: IncomingMessage, response: ServerResponse, path: string): boolean {
    const arrivedAtMs = now();
    const route = routeOf(path);
    const isProbe = route === 'operation' && (path === '/healthz' || path === '/readyz');
    this.traffic[route].watch(
      response,
      arrivedAtMs,
      isProbe ? undefined : this.#log(request, response),
    );
    if (this.#isDraining) response.shouldKeepAlive = false;
    if (isProbe) {
      this.#answerProbe(response, path);
      return false;
    }

    const waitMs = this.#rateLimit.waitMs(request, arrivedAtMs);
    if (waitMs > 0) {
      this.#refusals.rate++;
      response.setHeader('Retry-After', Math.ceil(waitMs / 1000));
      refuse(response, 429, 'Too many requests from this address; slow down');
    } else if (request.url!.length > MAX_URL_LENGTH) {
      this.#refusals.url++;
      refuse(response, 414, `The URL must be at most ${MAX_URL_LENGTH} characters`);
    } else if (route !== 'operation') {
      return true;
    } else if (!admitAdmin(request, response, this.settings)) {
      this.#refusals.admin++;
    } else {
      this.#administer(request, response, path).catch((error: Error) => {
        this.settings.onProblem(error);
        sendError(response, 500, 'Internal error; the server log has the cause');
      });
    }
    return false;
  }

  #log(
    request: IncomingMessage,
    response: ServerResponse,
  ): ((status: number, bytes: number) => void) | undefined {
    const { onRequest, onProblem, trustProxy } = this.settings;
    if (!onRequest) return undefined;
    const finishLine = startLine(request, response, addressOf(request, trustProxy));
    return (status, bytes) => {
      try {
        onRequest(finishLine(status, bytes));
      } catch (error) {
        onProblem(error as Error);
      }
    };
  }

  #answerProbe(response: ServerResponse, path: string): void {
    if (path === '/readyz' && this.#isDraining) sendError(response, 503, 'stopping');
    else if (path === '/readyz' && !this.#opened) sendError(response, 503, 'not started');
    else send(response, 'text/plain; charset=utf-8', 'ok\n');
  }

  async #administer(
    request: IncomingMessage,
    response: ServerResponse,
    path: string,
  ): Promise<void> {
    const methods = path === '/api/purge' ? ['POST'] : ['GET', 'HEAD'];
    if (!methods.includes(request.method!)) {
      return sendError(response.setHeader('Allow', methods.join(', ')), 405, `Use ${methods[0]}`);
    }
    if (!this.#opened) return sendError(response, 503, 'This node has not started');

    const { node, registry } = this.#opened;
    if (path === '/metrics') return send(response, registry.contentType, await registry.metrics());
    if (path === '/api/status') return sendJson(response, await node.status(request));
    if (path === '/status') {
      const page = renderStatus(await node.status(request));
      response.setHeader('Refresh', STATUS_REFRESH_SECONDS).setHeader('X-Frame-Options', 'DENY');
      return send(response, 'text/html; charset=utf-8', page);
    }

    const titleId = new URLSearchParams(request.url!.replace(/^[^?]*/, '')).get('title');
    if (!titleId) return sendError(response, 400, 'Add ?title=, with an id from /api/titles');
    const purged = await node.purge(titleId, request);
    sendJson(response, purged, purged.edges.some(({ error }) => error) ? 502 : 200);
  }
}

function routeOf(path: string): Route {
  if (path.startsWith('/media/')) return 'media';
  if (OPERATION_PATHS.has(path)) return 'operation';
  // An edge may stand before any server, whose media lies under any path.
  return path.startsWith('/api/') || path.startsWith('/sdk/') ? 'api' : 'media';
}

/** A refusal that a player on another origin can read. */
export function refuse(response: ServerResponse, status: number, message: string): void {
  if (!response.hasHeader('Access-Control-Allow-Origin')) {
    response.setHeader('Access-Control-Allow-Origin', '*');
  }
  response.appendHeader('Access-Control-Expose-Headers', 'Retry-After');
  sendError(response, status, message);
}

function send(response: ServerResponse, type: string, text: string): void {
  response.writeHead(200, { 'Content-Type': type, 'Cache-Control': 'no-store' }).end(text);
}
