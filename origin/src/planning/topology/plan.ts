/** A whole plan as plain data: what `--json` prints, and what the table and the page show. */
import { COLOR_AREA_SHARE } from '../../coloring/plan.js';
import { fitGammaShape, type GammaFit } from '../../popularity/gamma-fit.js';
import { GAMMA_SCALE, GAMMA_SHAPE, gammaShares } from '../../popularity/gamma-model.js';
import { formatPercent } from '../../report/format.js';
import { formatSize } from '../../units.js';
import type { Edge, Topology } from './model.js';
import { colorTag, nearestOrigin, peerRoutes } from './routes.js';
import {
  colorTraffic,
  lfuTraffic,
  sumOf,
  type TierClasses,
  type Traffic,
  uncachedTraffic,
} from './traffic.js';

/** The library and the edges that Nakajima et al. plan for. */
export const DEFAULT_TITLES = 1000;
export const DEFAULT_CAPACITY_SHARE = 0.1;

/** About half an hour of HD. It matters only where capacities are given in bytes. */
export const DEFAULT_TITLE_BYTES = 1e9;

/** Counting noise alone misplaces a few percent. */
const MAX_MISPLACED_SHARE = 0.1;

const NEGLIGIBLE_SHARE = 1e-6;

export type Capacity = { titles: number } | { share: number } | { bytes: number };

export interface PlanOptions {
  titles?: number;
  titleBytes?: number;
  /** For the edges that the topology gives none. */
  capacity?: Capacity;
  colorAreaShare?: number;
  k?: number;
  theta?: number;
  /** Observed viewings of each title, to fit `k` to. */
  counts?: readonly number[];
}

export interface PlannedEdge extends Pick<Edge, 'name' | 'url' | 'tier' | 'region'> {
  color: string;
  capacityTitles: number;
  routes: { color: string; name: string; distance: number }[];
  origin: { name: string; distance: number };
}

export interface PlannedTier extends Pick<TierClasses, 'tier' | 'separators'> {
  colors: number;
  titlesPerColor: number;
  /** Those that have titles. Ranks count from 1, and `share` is of all requests. */
  classes: {
    copies: number;
    firstRank: number;
    lastRank: number;
    share: number;
    distance: number;
  }[];
}

export interface TopologyPlan {
  unit: Topology['unit'];
  popularity: { titles: number; k: number; theta: number; misplacedShare?: number };
  traffic: Record<'noCache' | 'lfu' | 'oneColor' | 'colors', Traffic>;
  /** Nearest the viewers first. */
  tiers: PlannedTier[];
  edges: PlannedEdge[];
  notes: string[];
}

export function planTopology(topology: Topology, options: PlanOptions = {}): TopologyPlan {
  const { counts, colorAreaShare = COLOR_AREA_SHARE } = options;
  const { titles = counts?.length ?? DEFAULT_TITLES, titleBytes = DEFAULT_TITLE_BYTES } = options;
  const fit = counts && bestFit(counts, options.theta);
  const theta = options.theta ?? fit?.scale ?? usualScale(titles);
  const k = fit?.shape ?? options.k ?? GAMMA_SHAPE;
  const shares = gammaShares(titles, k, theta);

  const titlesIn = (capacity: Capacity = { share: DEFAULT_CAPACITY_SHARE }): number => {
    if ('titles' in capacity) return capacity.titles;
    return wholePart('share' in capacity ? capacity.share * titles : capacity.bytes / titleBytes);
  };
  const slotsOf = ({ capacityBytes: bytes }: Edge): number =>
    titlesIn(bytes === undefined ? options.capacity : { bytes });
  const colorSlotsOf = (edge: Edge): number =>
    slotsOf(edge) >= titles ? titles : wholePart(slotsOf(edge) * colorAreaShare);

  const colored = { shares, slotsOf: colorSlotsOf };
  const { tiers, ...colors } = colorTraffic(topology, colored);
  const { distance, originShare } = colorTraffic(topology, colored, 'one-color');
  const traffic = {
    noCache: uncachedTraffic(topology),
    lfu: lfuTraffic(topology, { shares, slotsOf }),
    oneColor: { distance, originShare },
    colors,
  };

  const notes = [...topology.notes];
  for (const { tier, slots } of tiers) {
    const members = topology.edges.filter((edge) => edge.tier === tier);
    const smallest = members.find((edge) => colorSlotsOf(edge) === slots)!.name;
    if (slots === 0) {
      notes.push(
        `${smallest} has no room for a title of ${formatSize(titleBytes)}, so tier ${tier} gets no tags. Check --capacity and --title-size.`,
      );
    } else if (members.some((edge) => colorSlotsOf(edge) > slots)) {
      notes.push(`Tier ${tier} is budgeted by its smallest edge, ${smallest}.`);
    }
  }
  if (fit && fit.misplacedShare > MAX_MISPLACED_SHARE) {
    notes.push(
      `The model fits the counts poorly: it misplaces ${formatPercent(fit.misplacedShare)} of viewings. Try another --theta.`,
    );
  }
  if (colors.distance - traffic.lfu.distance > NEGLIGIBLE_SHARE * traffic.noCache.distance) {
    notes.push('Here colors carry more traffic than plain LFU does.');
  }
  return {
    unit: topology.unit,
    popularity: { titles, k, theta, misplacedShare: fit?.misplacedShare },
    traffic,
    tiers: tiers.map((tier) => describeTier(tier, shares)),
    edges: topology.edges.map((edge, index) => describeEdge(topology, index, slotsOf(edge))),
    notes,
  };
}

/** The published scale is for 1,000 titles, and would leave the rest of a larger library unwatched. */
function usualScale(titles: number): number {
  return GAMMA_SCALE * Math.max(1, titles / DEFAULT_TITLES);
}

/** A large library may have a long tail or an unwatched one, so both scales are tried. */
function bestFit(counts: readonly number[], theta?: number): GammaFit {
  const scales = new Set(theta ? [theta] : [GAMMA_SCALE, usualScale(counts.length)]);
  const fits = [...scales].map((scale) => fitGammaShape(counts, scale));
  return fits.sort((a, b) => a.misplacedShare - b.misplacedShare)[0]!;
}

/** Rounds down, but not for the last bit of a product such as 0.29 × 100. */
function wholePart(value: number): number {
  return Math.floor(value + 1e-9);
}

function describeTier(planned: TierClasses, shares: readonly number[]): PlannedTier {
  const { tier, slots, start, separators, costs } = planned;
  const colors = separators.length;
  const classes = separators.flatMap((lastRank, index) => {
    const before = separators[index - 1] ?? start;
    const copies = colors - index;
    if (before === lastRank) return [];
    const share = sumOf(shares, before, lastRank);
    return { copies, firstRank: before + 1, lastRank, share, distance: costs[copies]! };
  });
  return { tier, colors, titlesPerColor: slots, separators, classes };
}

function describeEdge(topology: Topology, index: number, capacityTitles: number): PlannedEdge {
  const edge = topology.edges[index]!;
  const { name, url, tier, region } = edge;
  const routes = peerRoutes(topology, index).map((route) => {
    const peer = topology.edges[route.edge]!;
    return { color: colorTag(topology, peer), name: peer.name, distance: route.distance };
  });
  const nearest = nearestOrigin(topology, index);
  const origin = { name: nearest.origin.name, distance: nearest.distance };
  const color = colorTag(topology, edge);
  return { name, url, tier, region, color, capacityTitles, routes, origin };
}
