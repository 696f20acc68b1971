/** Which caches a request asks, in order, before it goes to an origin. */
import { chooseRoute, type Topology } from '../../planning/topology/index.js';
import { colorTag, nearestOrigin, peerRoutes } from '../../planning/topology/routes.js';
import type { Segment } from '../catalog.js';
import type { Routing } from './design.js';

export interface Surroundings {
  topology: Topology;
  /** The last edge on the way from an edge to a title's origin. */
  gatewayOf(edge: number, title: number): number;
  tagOf(title: number): string | undefined;
  holds(edge: number, segment: Segment): boolean;
}

export type Router = (entry: number, segment: Segment) => readonly number[];

export function createRouter(routing: Routing, surroundings: Surroundings): Router {
  const routers = {
    'shortest-path': shortestPath,
    color: byColor,
    hash: byHash,
    'nearest-copy': nearestCopy,
  };
  return routers[routing](surroundings);
}

function shortestPath(surroundings: Surroundings): Router {
  const { edges, paths } = surroundings.topology;
  const known = edges.map((): number[][] => []);
  return (entry, { title }) => {
    const gateway = surroundings.gatewayOf(entry, title);
    return (known[entry]![gateway] ??= paths.between(entry, gateway));
  };
}

/** As between real edges, the nodes on the way to the peer only carry the request. */
function byColor(surroundings: Surroundings): Router {
  const { topology } = surroundings;
  const colors = topology.edges.map((edge) => colorTag(topology, edge));
  const views = colors.map((color, entry) => ({
    color,
    stops: [entry],
    routes: peerRoutes(topology, entry).map(({ edge }) => ({
      color: colors[edge]!,
      stops: [entry, edge],
    })),
  }));
  return (entry, { title }) => {
    const view = views[entry]!;
    return (chooseRoute(view, surroundings.tagOf(title)) ?? view).stops;
  };
}

/** A title belongs to one color by its number, and only the nearest edge of that color is asked. */
function byHash({ topology }: Surroundings): Router {
  const colors = topology.edges.map((edge) => colorTag(topology, edge));
  const buckets = [...new Set(colors)];
  const owners = colors.map((_, entry) => {
    const reachable = byDistance(topology, entry, Infinity);
    return buckets.map((color) => [reachable.find((edge) => colors[edge] === color) ?? entry]);
  });
  return (entry, { title }) => owners[entry]![title % buckets.length]!;
}

/** Knows what every edge holds at every moment, which no real network does. */
function nearestCopy(surroundings: Surroundings): Router {
  const { topology } = surroundings;
  const toOrigin = shortestPath(surroundings);
  const nearer = topology.edges.map((_, entry) =>
    byDistance(topology, entry, nearestOrigin(topology, entry).distance),
  );
  return (entry, segment) => {
    const holder = nearer[entry]!.find((edge) => surroundings.holds(edge, segment));
    return holder === undefined ? toOrigin(entry, segment) : topology.paths.between(entry, holder);
  };
}

function byDistance({ edges, paths }: Topology, from: number, limit: number): number[] {
  return [...edges.keys()]
    .filter((edge) => paths.distance(from, edge) < limit)
    .sort((a, b) => paths.distance(from, a) - paths.distance(from, b));
}
