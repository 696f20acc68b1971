/** What a title costs to deliver, by how many of a tier's colors it has. */
import type { Tier } from '../../coloring/plan.js';
import type { Topology } from './model.js';
import { nearestOrigin, peerRoutes } from './routes.js';

/** Each list is for 0, 1, … all colors, averaged over viewers and over every such tag. */
export interface TierCosts {
  distance: number[];
  /** The share of requests that find no match nearer than the origin. */
  originShare: number[];
}

export function tierCosts(topology: Topology, tier: number): TierCosts {
  const { edges, tiers } = topology;
  const { colors } = tiers.find((layout) => layout.tier === tier)!;
  const totalDemand = edges.reduce((sum, { demand }) => sum + demand, 0);
  const distance = new Array<number>(colors + 1).fill(0);
  const originShare = [...distance];

  edges.forEach((edge, index) => {
    if (edge.demand === 0) return;
    const peers = peerRoutes(topology, index).filter((route) => edges[route.edge]!.tier === tier);
    const choices = [...(edge.tier === tier ? [0] : []), ...peers.map((route) => route.distance)];
    const originDistance = nearestOrigin(topology, index).distance;
    // Sixteen colors make 65,536 tags. Drawing colors without replacement averages them in one pass.
    for (let copies = 0; copies <= colors; copies++) {
      let unserved = edge.demand / totalDemand;
      choices.forEach((choice, passed) => {
        const served = unserved * Math.min(1, copies / (colors - passed));
        distance[copies]! += served * choice;
        unserved -= served;
      });
      distance[copies]! += unserved * originDistance;
      originShare[copies]! += unserved;
    }
  });
  return { distance, originShare };
}

/**
 * The tiers as a `Tagger` takes them, top tier first. Every edge of a color must hold all of that
 * color's titles, so a tier is budgeted by its smallest edge.
 */
export function tiersOf(topology: Topology, defaultCapacityBytes: number): Tier[] {
  return topology.tiers.map(({ tier, colors }) => {
    const capacities = topology.edges
      .filter((edge) => edge.tier === tier)
      .map((edge) => edge.capacityBytes ?? defaultCapacityBytes);
    const costs = tierCosts(topology, tier).distance;
    return { colors, edgeCapacityBytes: Math.min(...capacities), costs };
  });
}
