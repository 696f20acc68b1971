import express, { type Express, type Router } from 'express';
import { openLibrary } from '../library/open.js';
import { type OriginOptions, resolveOriginOptions } from '../options.js';
import {
  parseTopology,
  publishedEdges,
  readTopology,
  tiersOf,
  type Topology,
} from '../planning/topology/index.js';
import { RoomServer } from '../rooms/server.js';
import { openState } from '../state/index.js';
import type { OriginContext } from './context.js';
import { allowAnyOrigin } from './cors.js';
import { answerErrors, refuseMethod } from './errors.js';
import { serveInfo } from './info.js';
import { serveMedia } from './media.js';
import { serveCounts } from './origin-counts.js';
import { servePace } from './pace.js';
import { Retiming } from './retimed/retiming.js';
import { serveRooms } from './rooms.js';
import { serveSdk } from './sdk.js';
import { serveTitles } from './titles.js';
import { claimUpgrades, claimUpgradesOf } from './upgrades.js';

/** An Express app: mount it with `app.use`, or `listen` on it. */
export interface Origin extends Express {
  /** Settles once the library has been read. Requests that come sooner wait for it. */
  readonly ready: Promise<void>;
  /** Stops watching the library, planning and retiming, and ends the sockets of rooms. */
  close(): Promise<void>;
}

export function createOrigin(options: OriginOptions): Origin {
  const settings = resolveOriginOptions(options);
  const library = openLibrary(settings.source, { onProblem: settings.onProblem });
  const network = loadTopology(settings.topology);
  const tiers = network.then(
    (topology) => topology && tiersOf(topology, settings.edgeCapacityBytes),
  );
  const state = openState(settings, { library, tiers });
  const { pacer, tagger } = state;
  const retiming = new Retiming(library, pacer, settings);
  const rooms = new RoomServer(settings, state.rooms);
  const life = new AbortController();
  const router = express.Router();

  async function start(): Promise<void> {
    const [topology] = await Promise.all([network, state.ready]);
    const edges = settings.edges ?? (topology ? publishedEdges(topology) : []);
    addRoutes(router, { settings, library, tagger, pacer, retiming, edges });
  }
  const ready = start();
  // Whoever does not wait for it hears of a failure in the answer to each request.
  ready.catch(() => undefined);

  const app = express().disable('x-powered-by').disable('etag');
  claimUpgradesOf(() => lineageOf(app), life.signal);
  app.use((request, _, next) => {
    claimUpgrades(request);
    next();
  });
  app.get('/healthz', (_, response) => void response.type('text').send('ok\n'));
  // Rooms need no library, so their members are back before it has been read.
  app.use(serveRooms(rooms));
  app.use(['/media', '/api', '/sdk'], (_, __, next) => ready.then(() => next()));
  app.use(router, answerErrors(settings.onProblem));

  return Object.assign(app, {
    ready,
    async close(): Promise<void> {
      life.abort();
      await Promise.all([library.close(), retiming.close(), rooms.close()]);
      await state.close();
    },
  });
}

function addRoutes(router: Router, context: OriginContext): void {
  const readOnly = {
    '/media/*path': serveMedia(context),
    '/api/pace': servePace(context),
    '/api/titles': serveTitles(context),
    '/api/info': serveInfo(context),
    '/sdk/paceline.js': serveSdk(),
  };
  for (const [path, handler] of Object.entries(readOnly)) {
    router.route(path).all(allowAnyOrigin).get(handler).all(refuseMethod);
  }
  router.all('/api/counts', serveCounts(context));
}

/** An app, and those that it is mounted in. */
function lineageOf(app: Express & { parent?: Express }): Express[] {
  return app.parent ? [app, ...lineageOf(app.parent)] : [app];
}

async function loadTopology(topology: OriginOptions['topology']): Promise<Topology | undefined> {
  return typeof topology === 'string'
    ? readTopology(topology)
    : topology && parseTopology(topology);
}
