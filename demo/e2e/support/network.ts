import { createServer, type RequestListener } from 'node:http';
import type { createEdge } from '../../../origin/src/index.js';
import { listen, type Listener } from './listen.js';
import { startOrigin, type OriginSetup, type TestOrigin } from './origin.js';

type EdgeSetup = Omit<Parameters<typeof createEdge>[0], 'upstream'> & { name: string };

export interface NetworkSetup {
  origin?: OriginSetup;
  edges: EdgeSetup[];
  /** Whether the origin publishes the edges, so that the SDK routes to them. */
  listed?: boolean;
}

/** `close()` kills it. */
export interface TestEdge extends Listener {
  name: string;
  /** The path and query of every request so far. */
  requests: string[];
  /** From now on, this answers in the edge's place. */
  handler: RequestListener;
}

export interface Network extends TestOrigin {
  edges: TestEdge[];
}

async function listenAsEdge({ name }: EdgeSetup): Promise<TestEdge> {
  const server = createServer((request, response) => {
    edge.requests.push(request.url!);
    edge.handler(request, response);
  });
  const edge: TestEdge = { ...(await listen(server)), name, requests: [], handler() {} };
  return edge;
}

/** A real origin with real edges in front of it. */
export async function startNetwork(setup: NetworkSetup): Promise<Network> {
  // The origin needs the edges' addresses, and they need its, so their ports open first.
  const edges = await Promise.all(setup.edges.map(listenAsEdge));
  const list = edges.map(({ name, url }, at) => ({ name, url, color: setup.edges[at]!.color }));
  const origin = await startOrigin({ ...setup.origin, ...(setup.listed && { edges: list }) });

  const { createEdge } = await import('../../../origin/src/index.js');
  const apps = setup.edges.map((options) => createEdge({ upstream: origin.url, ...options }));
  apps.forEach((app, at) => (edges[at]!.handler = app));
  await Promise.all(apps.map((app) => app.ready));

  return {
    ...origin,
    edges,
    async close() {
      await Promise.all(edges.map((edge) => edge.close()));
      await Promise.all(apps.map((app) => app.close()));
      await origin.close();
    },
  };
}
