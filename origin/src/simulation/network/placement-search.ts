/** A near-optimal placement of whole titles, for known popularity and nearest-copy routing. */
import { UsageError } from '../../errors.js';
import type { Topology } from '../../planning/topology/index.js';
import { nearestOrigin } from '../../planning/topology/routes.js';
import { Agenda } from '../agenda.js';

/** A sweep takes time in the cube of the edges. */
const MAX_EDGES = 200;
/** Sweeps settle within ten or so; this only stops ties from trading places forever. */
const MAX_SWEEPS = 30;

/**
 * Adds copies greedily, then lets each edge in turn pick its best titles given all the others,
 * until none changes. Returns the ranks that each edge holds. `shares` is most popular first.
 */
export function searchPlacement(
  topology: Topology,
  shares: readonly number[],
  slots: readonly number[],
): Set<number>[] {
  const { edges, paths } = topology;
  if (edges.length > MAX_EDGES) {
    throw new UsageError(
      `near-optimal is limited to ${MAX_EDGES} edges, and there are ${edges.length}; list designs without it`,
    );
  }
  const allSlots = slots.reduce((sum, count) => sum + count, 0);
  const ranks = [...shares.keys()].slice(0, allSlots);
  const held = edges.map(() => new Set<number>());
  const toOrigin = edges.map((_, from) => nearestOrigin(topology, from).distance);
  /** For each rank, how far each edge is from a copy. */
  const nearest = ranks.map(() => Float64Array.from(toOrigin));

  const gainOf = (edge: number, rank: number): number => {
    let saved = 0;
    for (let from = 0; from < edges.length; from++) {
      const nearer = nearest[rank]![from]! - paths.distance(from, edge);
      if (nearer > 0) saved += nearer * edges[from]!.demand;
    }
    return saved * shares[rank]!;
  };
  const add = (edge: number, rank: number): void => {
    held[edge]!.add(rank);
    const row = nearest[rank]!;
    row.forEach((distance, from) => (row[from] = Math.min(distance, paths.distance(from, edge))));
  };
  const remove = (edge: number, rank: number): void => {
    held[edge]!.delete(rank);
    nearest[rank]!.set(toOrigin);
    held.forEach((others, holder) => others.has(rank) && add(holder, rank));
  };

  // A gain only falls as copies are added, so one is worked out again only when it comes first.
  const offers = new Agenda<[edge: number, rank: number]>();
  for (const edge of edges.keys()) {
    for (const rank of ranks) offers.add(-gainOf(edge, rank), [edge, rank]);
  }
  while (offers.size > 0) {
    const [edge, rank] = offers.first;
    offers.removeFirst();
    if (held[edge]!.size >= slots[edge]!) continue;
    const score = -gainOf(edge, rank);
    if (score <= offers.firstAt) add(edge, rank);
    else offers.add(score, [edge, rank]);
  }

  for (let sweep = 0, moved = true; moved && sweep < MAX_SWEEPS; sweep++) {
    moved = false;
    for (const edge of edges.keys()) {
      const before = new Set(held[edge]);
      for (const rank of before) remove(edge, rank);
      const gains = ranks.map((rank) => gainOf(edge, rank));
      const best = ranks.toSorted((a, b) => gains[b]! - gains[a]!).slice(0, slots[edge]);
      for (const rank of best) add(edge, rank);
      moved ||= best.some((rank) => !before.has(rank));
    }
  }
  return held;
}
