import express, { type Express, type RequestHandler, type Router } from 'express';
import type { EdgeInfo } from '../../../sdk/src/protocol/index.js';
import { openLibrary } from '../library/open.js';
import { type OriginOptions, resolveOriginOptions } from '../options.js';
import {
  parseTopology,
  publishedEdges,
  readTopology,
  tiersOf,
  type Topology,
} from '../planning/topology/index.js';
import { colorTag } from '../planning/topology/routes.js';
import { RoomServer } from '../rooms/server.js';
import { openState } from '../state/index.js';
import type { OriginContext } from './context.js';
import { allowAnyOrigin } from './cors.js';
import { answerErrors, refuseMethod } from './errors.js';
import { serveInfo } from './info.js';
import { serveMedia } from './media.js';
import { authorizeMedia, keepFromCaches } from './operation/authorize.js';
import { FrontDoor, OPERATION_PATHS } from './operation/front-door.js';
import { KnownEdges } from './operation/known-edges.js';
import { operatedOrigin } from './operation/operated-origin.js';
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
  /** Fails `/readyz` and sends the members of rooms elsewhere. Media is still served. */
  drain(): Promise<void>;
  /** Drains, stops watching the library, planning and retiming, and saves the state. */
  close(): Promise<void>;
}

/** All else belongs to the application around us, and is neither counted nor limited. */
const OWN_PATH = /^\/(media|sdk\/paceline\.js|api\/(pace|titles|info|counts|rooms))(\/|$)/i;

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
  const door = new FrontDoor(settings);
  const { authorize } = settings;
  let knownEdges: KnownEdges | undefined;
  let draining: Promise<void> | undefined;

  async function start(): Promise<void> {
    const [topology] = await Promise.all([network, state.ready]);
    const edges = settings.edges ?? (topology ? publishedEdges(topology) : []);
    addRoutes(router, { settings, library, tagger, pacer, retiming, edges });
    knownEdges = new KnownEdges(allEdges(topology, edges), settings);
    door.open(operatedOrigin(library, state, knownEdges, door.traffic.media));
  }
  const ready = start();
  // Whoever does not wait for it hears of a failure in the answer to each request.
  ready.catch(() => undefined);

  const app = express().disable('x-powered-by').disable('etag');
  if (settings.trustProxy) app.set('trust proxy', 1);

  claimUpgradesOf(() => lineageOf(app), life.signal);
  app.use((request, response, next) => {
    claimUpgrades(request);
    const { path } = request;
    const isOurs = OWN_PATH.test(path) || OPERATION_PATHS.has(path);
    if (!isOurs || door.admit(request, response, path)) next();
  });
  // Rooms need no library, so their members are back before it has been read.
  app.use(
    serveRooms(
      rooms,
      async (request, roomId) =>
        !authorize || (await authorize(request, { kind: 'room', roomId })) === true,
    ),
  );
  app.use(['/media', '/api', '/sdk'], (_, __, next) => ready.then(() => next()));
  app.use(router, answerErrors(settings.onProblem));

  const drain = (): Promise<void> => {
    door.drain();
    return (draining ??= rooms.close());
  };
  return Object.assign(app, {
    ready,
    drain,
    async close(): Promise<void> {
      life.abort();
      await Promise.all([library.close(), retiming.close(), drain(), knownEdges?.close()]);
      await state.close();
    },
  });
}

function addRoutes(router: Router, context: OriginContext): void {
  const readOnly = {
    '/media/*path': guarded(serveMedia(context), context),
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

function guarded(
  serve: RequestHandler,
  { settings: { authorize } }: OriginContext,
): RequestHandler {
  if (!authorize) return serve;
  return async (request, response, next) => {
    await authorizeMedia(
      authorize,
      request,
      `/media/${(request.params.path as string[]).join('/')}`,
    );
    keepFromCaches(response, 'origin');
    return serve(request, response, next);
  };
}

/** Upper tiers are published to no viewer, but hold titles all the same. */
function allEdges(topology: Topology | undefined, published: EdgeInfo[]): EdgeInfo[] {
  const listed = (topology?.edges ?? []).flatMap((edge) => {
    const url = edge.url ?? edge.publicUrl;
    return url ? { name: edge.name, url, color: colorTag(topology!, edge) } : [];
  });
  return [...listed, ...published.filter(({ name }) => !listed.some((one) => one.name === name))];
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
