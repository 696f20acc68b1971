/** From a description to a colored network. */
import { type CheckedDescription, checkDescription, topologyError } from './description.js';
import { neighborsOf, Paths } from './graph.js';
import type { Edge, Network, TierLayout, Topology, UncoloredEdge } from './model.js';
import { buildNetwork, listNames } from './network.js';
import { nearestOrigin } from './routes.js';
import { colorServers } from './server-colors.js';

/** Most of the gain of coloring, with every color still close to every edge. */
const DEFAULT_COLORS = 4;

/** What to try in place of what a description says. */
export interface TopologyOverrides {
  colors?: number;
  /** The edges that an origin lies behind, one origin each. */
  originsAt?: readonly string[];
  originWeight?: number;
  /** Leaves out the edges that reach no origin, instead of refusing them. */
  skipCutOff?: boolean;
}

/** Checks a `TopologyDescription` and colors its edges. */
export function parseTopology(description: unknown, overrides: TopologyOverrides = {}): Topology {
  const checked = override(checkDescription(description), overrides);
  const notes: string[] = [];
  let network = buildNetwork(checked);
  let paths = new Paths(network.edges.length, network.links);

  const cutOff = network.edges.filter(
    (_, edge) => nearestOrigin({ ...network, paths }, edge).distance === Infinity,
  );
  if (cutOff.length > 0) {
    const count = `${cutOff.length} of ${network.edges.length} nodes`;
    const fault = `${count} ${cutOff.length > 1 ? 'are' : 'is'} cut off from the origin`;
    if (!overrides.skipCutOff || cutOff.length === network.edges.length) {
      throw topologyError(
        `${fault}: ${listNames(cutOff)}; link or remove them, or plan with --skip-cut-off`,
      );
    }
    notes.push(`${fault} and left out: ${listNames(cutOff)}.`);
    network = without(network, new Set(cutOff));
    paths = new Paths(network.edges.length, network.links);
  }

  const tiers = layOutTiers(network.edges, checked, notes);
  return { ...network, edges: colorEdges(network, tiers, paths), tiers, paths, notes };
}

function override(described: CheckedDescription, overrides: TopologyOverrides): CheckedDescription {
  const { colors, originsAt, originWeight } = overrides;
  const origins: CheckedDescription['origins'] =
    originsAt?.map((name) => ({ at: [name] })) ?? described.origins;
  return {
    ...described,
    colors: colors === undefined ? described.colors : [colors],
    origins: (origins?.length ? origins : [{}]).map((origin) => ({
      ...origin,
      weight: originWeight ?? origin.weight,
    })),
  };
}

function without(network: Network, dropped: ReadonlySet<UncoloredEdge>): Network {
  const edges = network.edges.filter((edge) => !dropped.has(edge));
  if (edges.every(({ demand }) => demand === 0)) {
    throw topologyError('every edge with viewers is cut off from the origin; link them');
  }
  const places = network.edges.map((edge) => edges.indexOf(edge));
  const links = network.links
    .map((link) => ({ ...link, from: places[link.from]!, to: places[link.to]! }))
    .filter(({ from, to }) => from >= 0 && to >= 0);
  const origins = network.origins.map((origin) => ({
    ...origin,
    uplinks: origin.uplinks.map((uplink) => ({ ...uplink, edge: places[uplink.edge]! })),
  }));
  return { ...network, edges, links, origins };
}

function layOutTiers(
  edges: readonly UncoloredEdge[],
  { colors: asked = [], links }: CheckedDescription,
  notes: string[],
): TierLayout[] {
  const tiers = [...new Set(edges.map(({ tier }) => tier))].sort((a, b) => b - a);
  if (asked.length > 1 && asked.length !== tiers.length) {
    throw topologyError(
      `colors lists ${asked.length} tiers but the nodes have ${tiers.length}; give one number, or one for each tier`,
    );
  }
  let digits = 0;
  return tiers.map((tier, index) => {
    const members = edges.filter((edge) => edge.tier === tier);
    const peers = links ? members.length : largestRegion(members);
    const fixed = members.map(({ color = 0 }) => color + 1);
    const wanted = asked[index] ?? asked[0] ?? Math.max(Math.min(DEFAULT_COLORS, peers), ...fixed);
    // A title whose color no edge has would be cached nowhere.
    const colors = Math.min(wanted, members.length);
    if (colors < wanted) {
      notes.push(`Tier ${tier} gets ${colors} of the ${wanted} colors, since each needs an edge.`);
    }
    digits += colors;
    return { tier, colors, offset: digits - colors };
  });
}

function largestRegion(edges: readonly UncoloredEdge[]): number {
  const sizeOf = ({ region }: UncoloredEdge): number =>
    edges.filter((other) => !other.region || other.region === region).length;
  return Math.max(...edges.map(sizeOf));
}

function colorEdges({ edges, links }: Network, tiers: TierLayout[], paths: Paths): Edge[] {
  const neighbors = neighborsOf(edges.length, links);
  const result: Edge[] = [];
  for (const { tier, colors } of tiers) {
    const members = new Map<number, number | undefined>();
    edges.forEach((edge, index) => edge.tier === tier && members.set(index, edge.color));
    const stray = edges.filter((edge) => edge.tier === tier && (edge.color ?? 0) >= colors);
    if (stray.length > 0) {
      throw topologyError(
        `tier ${tier} has ${colors} colors, and the color of ${listNames(stray)} is not among them; set one of the last ${colors} digits`,
      );
    }
    const colored = colorServers({ members, colors, neighbors, paths });
    const used = new Set(colored.values()).size;
    if (used < colors) {
      throw topologyError(
        `the fixed colors leave tier ${tier} with edges for only ${used} of its ${colors} colors; free some, or lower colors`,
      );
    }
    for (const [index, color] of colored) result[index] = { ...edges[index]!, color };
  }
  return result;
}
