/** What a title costs to deliver, by how many of a tier's colors it has. */
import type { Tier } from '../../coloring/plan.js';
import type { Edge, Topology } from './model.js';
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
  return budgetTiers(topology, (edge) => edge.capacityBytes ?? defaultCapacityBytes);
}

export function budgetTiers(topology: Topology, capacityOf: (edge: Edge) => number): Tier[] {
  const tiers = topology.tiers.map(({ tier, colors }) => {
    const capacities = topology.edges.filter((edge) => edge.tier === tier).map(capacityOf);
    const costs = tierCosts(topology, tier).distance;
    return { colors, edgeCapacityBytes: Math.min(...capacities), costs };
  });
  const roomFrom = (index: number): number =>
    tiers.slice(index).reduce((sum, tier) => sum + tier.colors * tier.edgeCapacityBytes, 0);

  // A title that a tier gives up falls only to the tier above, but pushes a less popular one out of
  // that. With popularity taken to fall as 1 / rank, the second counts for `pushedShare` of the first.
  for (let index = 1; index < tiers.length; index++) {
    const [pushedOut = 0, caught = 0] = tiers[index - 1]!.costs;
    const { costs } = tiers[index]!;
    const pushedShare = roomFrom(index) / (roomFrom(index - 1) || 1);
    const [, one = 0, two = one] = costs;
    // The search takes a title's first color to be worth at least its second.
    costs[0] = Math.max(caught + pushedShare * (pushedOut - caught), 2 * one - two);
  }
  return tiers;
}
