/** The demo's edges: one for each color, on the origin's own port, so that any `--host` works. */
import { type RequestHandler, Router } from 'express';
import { createEdge } from '../../http/edge.js';
import type { OriginSettings } from '../../options.js';
import { AUDIENCE_DEFAULTS } from '../../edge/audience/options.js';

export interface DemoEdge {
  name: string;
  color: string;
  /** Where it is mounted. */
  path: string;
}

export interface RunningEdges {
  /** The edges, and their statistics at `/demo/edges`. */
  routes: Router;
  drain(): Promise<void>;
  close(): Promise<void>;
}

/** Named from A, in the order of a tag's digits. */
export function layOutEdges(colors: number): DemoEdge[] {
  return Array.from({ length: colors }, (_, digit) => {
    const name = String.fromCharCode('A'.charCodeAt(0) + digit);
    const color = '1'.padStart(digit + 1, '0').padEnd(colors, '0');
    return { name, color, path: `/edges/${name.toLowerCase()}` };
  });
}

/** `url` is where this process reaches its own port. */
export async function startEdges(
  layout: readonly DemoEdge[],
  url: string,
  settings: OriginSettings,
): Promise<RunningEdges> {
  const { edgeCapacityBytes: capacityBytes, windowMs } = settings;
  const shared = Object.entries(settings).filter(([key]) => key in AUDIENCE_DEFAULTS);
  const nodes = layout.map(({ name, color, path }) => ({ name, color, url: url + path }));
  const edges = layout.map((place) => ({
    ...place,
    edge: createEdge({
      ...Object.fromEntries(shared),
      upstream: url,
      adminToken: settings.adminToken,
      onProblem: settings.onProblem,
      name: place.name,
      cacheSizeBytes: capacityBytes,
      windowMs,
      topology: { nodes, colors: layout.length },
    }),
  }));
  await Promise.all(edges.map(({ edge }) => edge.ready));

  const routes = Router().get('/demo/edges', (_, response) => {
    const stats = edges.map(({ name, color, edge }) => ({
      name,
      color,
      capacityBytes,
      ...edge.stats(),
    }));
    response.set('Cache-Control', 'no-store').json(stats);
  });
  for (const { path, edge } of edges) routes.use(path, bypassBrowserCache, edge);
  return {
    routes,
    async drain() {
      await Promise.all(edges.map(({ edge }) => edge.drain()));
    },
    async close() {
      await Promise.all(edges.map(({ edge }) => edge.close()));
    },
  };
}

/**
 * The page's players share one browser cache, as real viewers do not. It would hide their requests
 * from the edges, and replay the `Cache-Status` that another player got.
 */
const bypassBrowserCache: RequestHandler = (request, response, next) => {
  if (!request.headers['cdn-loop']) response.vary('*');
  next();
};
