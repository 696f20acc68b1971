/** Resolves a description's names and defaults into numbered edges, links and origins. */
import { ORIGIN_HOPS } from '../../coloring/separators.js';
import { type CheckedDescription, MAX_LINKS, topologyError } from './description.js';
import { type Link, neighborsOf } from './graph.js';
import type { Network, Origin, UncoloredEdge } from './model.js';

/** Enough for every cut-off node of a real map, and still one line. */
const MAX_NAMES_LISTED = 40;

interface Cost {
  weight?: number;
  delay?: number;
}

export function listNames(items: readonly { name: string }[]): string {
  const names = items.slice(0, MAX_NAMES_LISTED).map(({ name }) => JSON.stringify(name));
  const more = items.length - names.length;
  return names.join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Finds an edge by its name, or failing that by its name in another letter case. */
export function edgeFinder(edges: readonly { name: string }[]): (name: string) => number {
  const exact = new Map(edges.map(({ name }, index) => [name, index]));
  const folded = new Map(edges.map(({ name }, index) => [name.toLowerCase(), index]));
  return (name) => {
    const index = exact.get(name) ?? folded.get(name.trim().normalize().toLowerCase());
    if (index !== undefined) return index;
    throw topologyError(
      `no edge is named ${JSON.stringify(name)}; the topology has ${listNames(edges)}`,
    );
  };
}

export function buildNetwork(description: CheckedDescription): Network {
  const edges = buildEdges(description);
  const find = edgeFinder(edges);
  const { links: described = [], origins: describedOrigins = [] } = description;

  const timed = described.length > 0 && described.every((link) => link.weight === undefined);
  const unit = timed && described.some((link) => link.delay !== undefined) ? 'ms' : 'hops';
  const weigh = (what: string, { weight, delay }: Cost, fallback?: number): number => {
    if (unit === 'hops' && weight === undefined && delay !== undefined) {
      throw topologyError(`${what} has a delay, but links are counted in hops; give it a weight`);
    }
    const value = weight ?? delay ?? fallback;
    if (value !== undefined) return value;
    throw topologyError(`${what} has no delay, but other links do; give it one`);
  };

  const links: Link[] = described
    .map((link) => ({
      from: find(link.from),
      to: find(link.to),
      weight: weigh(`the link ${link.from} to ${link.to}`, link, unit === 'hops' ? 1 : undefined),
      delayMs: link.delay,
      oneWay: link.oneWay ?? false,
    }))
    .filter(({ from, to }) => from !== to);
  const hop = links.reduce((sum, { weight }) => sum + weight, 0) / links.length || 1;
  const allLinks = description.links ? links : linkRegions(edges);

  const usual = usualUplinks(edges, allLinks, description.links !== undefined);
  const origins = (describedOrigins.length > 0 ? describedOrigins : [{}]).map(
    (origin, index, all): Origin => {
      const name = origin.name ?? (all.length > 1 ? `origin ${index + 1}` : 'origin');
      const weight = weigh(`the link to ${name}`, origin, ORIGIN_HOPS * hop);
      const uplinks = (origin.at?.map(find) ?? usual).map((edge) => ({ edge, weight }));
      return { name, url: origin.url, uplinks };
    },
  );
  return { edges, links: allLinks, origins, unit };
}

function buildEdges({ nodes, capacity }: CheckedDescription): UncoloredEdge[] {
  if (nodes.length === 0) throw topologyError('there are no nodes; list at least one edge');
  const lowestTier = Math.min(...nodes.map(({ tier = 1 }) => tier));
  const seen = new Set<string>();
  const edges = nodes.map((node, index): UncoloredEdge => {
    const { url, publicUrl, tier = 1, region, color } = node;
    const name = node.name ?? (url && new URL(url).host);
    if (!name) throw topologyError(`nodes, entry ${index + 1}: give it a name or a url`);
    for (const key of [`the name ${JSON.stringify(name)}`, ...(url ? [`the url ${url}`] : [])]) {
      if (seen.has(key)) throw topologyError(`two edges have ${key}; give each its own`);
      seen.add(key);
    }
    const demand = node.demand ?? (tier === lowestTier ? 1 : 0);
    const capacityBytes = node.capacity ?? capacity;
    const [x, y] = [node.longitude ?? node.x, node.latitude ?? node.y];
    const position = x === undefined || y === undefined ? undefined : { x, y };
    return { name, url, publicUrl, capacityBytes, tier, region, demand, color, position };
  });
  if (edges.every(({ demand }) => demand === 0)) {
    throw topologyError('no edge has viewers; give at least one a demand above 0');
  }
  return edges;
}

/** Links every two edges of a region. An edge with no region belongs to them all. */
function linkRegions(edges: readonly UncoloredEdge[]): Link[] {
  const links: Link[] = [];
  edges.forEach((a, from) => {
    edges.forEach((b, to) => {
      const together = !a.region || !b.region || a.region === b.region;
      if (from < to && together) links.push({ from, to, weight: 1, oneWay: false });
    });
  });
  if (links.length <= MAX_LINKS) return links;
  throw topologyError(`linking every pair takes over ${MAX_LINKS} links; give links or regions`);
}

/** Where an origin lies unless the description says. */
function usualUplinks(edges: readonly UncoloredEdge[], links: Link[], isMap: boolean): number[] {
  const neighbors = neighborsOf(edges.length, links);
  const tierOf = (edge: number): number => edges[edge]!.tier;
  const all = [...edges.keys()];
  if (!isMap) {
    return all.filter((edge) => [...neighbors[edge]!].every((to) => tierOf(to) <= tierOf(edge)));
  }
  all.sort((a, b) => tierOf(b) - tierOf(a) || neighbors[b]!.size - neighbors[a]!.size || a - b);
  return all.slice(0, 1);
}
