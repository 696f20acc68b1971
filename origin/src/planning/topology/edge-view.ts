/** What a running edge, and a viewer, need to know of the topology. */
import { type EdgeInfo, isTag } from '../../../../sdk/src/protocol/index.js';
import type { Topology } from './model.js';
import { edgeFinder } from './network.js';
import { colorTag, nearestOrigin, peerRoutes } from './routes.js';

export interface Route {
  color: string;
  name: string;
  url: string;
  distance: number;
}

export interface EdgeView {
  /** As long as a tag, with one digit set. */
  color: string;
  capacityBytes?: number;
  /** At most one a color, nearest first, and all nearer than the origin. */
  routes: Route[];
  /** The nearest origin. */
  originUrl?: string;
  edges: EdgeInfo[];
}

export function edgeView(topology: Topology, name: string): EdgeView {
  const index = edgeFinder(topology.edges)(name);
  const self = topology.edges[index]!;
  const routes = peerRoutes(topology, index).flatMap(({ edge, distance }) => {
    const peer = topology.edges[edge]!;
    const color = colorTag(topology, peer);
    return peer.url ? { color, name: peer.name, url: peer.url, distance } : [];
  });
  return {
    color: colorTag(topology, self),
    capacityBytes: self.capacityBytes,
    routes,
    originUrl: nearestOrigin(topology, index).origin.url,
    edges: publishedEdges(topology),
  };
}

/**
 * The peer to ask on a miss, or undefined for the upstream. The tag matches the peer that is chosen,
 * and an edge that the tag matches asks no peer, so a request is passed on once at most.
 */
export function chooseRoute<R extends { color: string }>(
  view: { color: string; routes: readonly R[] },
  tag: string | undefined,
): R | undefined {
  if (!isTag(tag) || tag.length !== view.color.length) return undefined;
  const matches = ({ color }: { color: string }): boolean => tag[color.indexOf('1')] === '1';
  return matches(view) ? undefined : view.routes.find(matches);
}

/** The edges that viewers may be sent to: those with demand, and with an address. */
export function publishedEdges(topology: Topology): EdgeInfo[] {
  return topology.edges.flatMap((edge) => {
    const url = edge.publicUrl ?? edge.url;
    return url && edge.demand > 0 ? { name: edge.name, url, color: colorTag(topology, edge) } : [];
  });
}
