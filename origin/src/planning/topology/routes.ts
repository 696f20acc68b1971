/** Color routing: where each edge sends a miss. */
import { toTag } from '../../coloring/pattern.js';
import type { Edge, Origin, Topology } from './model.js';

export interface OriginRoute {
  origin: Origin;
  /** The last edge on the way. */
  via: number;
  /** The origin's own link included. */
  distance: number;
}

export interface PeerRoute {
  edge: number;
  distance: number;
}

export function nearestOrigin(
  { origins, paths }: Pick<Topology, 'origins' | 'paths'>,
  from: number,
): OriginRoute {
  let best = { origin: origins[0]!, via: from, distance: Infinity };
  for (const origin of origins) {
    for (const { edge, weight } of origin.uplinks) {
      const distance = paths.distance(from, edge) + weight;
      if (distance < best.distance) best = { origin, via: edge, distance };
    }
  }
  return best;
}

/**
 * The nearest edge of every other color, nearest first, where it is nearer than the origin. No route
 * leads to a lower tier, whose edges may be filling themselves through this one.
 */
export function peerRoutes(topology: Topology, from: number): PeerRoute[] {
  const { edges, tiers, paths } = topology;
  const self = edges[from]!;
  const limit = nearestOrigin(topology, from).distance;
  const nearest = new Map<number, PeerRoute[]>();
  edges.forEach((peer, edge) => {
    const distance = paths.distance(from, edge);
    const isOwnColor = peer.tier === self.tier && peer.color === self.color;
    if (peer.tier < self.tier || isOwnColor || distance >= limit) return;
    const digit = tiers.find(({ tier }) => tier === peer.tier)!.offset + peer.color;
    const tied = nearest.get(digit);
    if (!tied || distance < tied[0]!.distance) nearest.set(digit, [{ edge, distance }]);
    else if (distance === tied[0]!.distance) tied.push({ edge, distance });
  });
  // Edges take turns among equally near peers, so that the first in the file does not serve them all.
  return [...nearest.values()]
    .map((tied) => tied[from % tied.length]!)
    .sort((a, b) => a.distance - b.distance || a.edge - b.edge);
}

/** An edge's color as a whole tag, with one digit set. */
export function colorTag({ tiers }: Pick<Topology, 'tiers'>, edge: Edge): string {
  return tiers
    .map(({ tier, colors }) => toTag(tier === edge.tier ? 1 << edge.color : 0, colors))
    .join('');
}
