/** A topology's links, and the bytes that cross them. */
import type { Topology } from '../../planning/topology/index.js';

export interface LinkLoad {
  from: string;
  to: string;
  /** In both directions together. */
  bytes: number;
}

/** For the links whose topology states no delay. */
export interface RoundTrips {
  linkRttMs: number;
  originRttMs: number;
}

interface Wire extends LinkLoad {
  weight: number;
  rttMs: number;
  crossings: number;
}

export class Wires {
  private readonly all: Wire[] = [];
  /** By the node that a request leaves, then by the one that it reaches. */
  private readonly between: Wire[][];
  /** By the edge that an origin lies behind. */
  private readonly uplinks: Wire[] = [];

  constructor(
    private readonly topology: Topology,
    { linkRttMs, originRttMs }: RoundTrips,
  ) {
    const { edges, links, origins, unit } = topology;
    this.between = edges.map(() => []);
    const lighter = (known: Wire | undefined, wire: Wire): Wire =>
      known && known.weight <= wire.weight ? known : wire;
    for (const { from, to, weight, delayMs, oneWay } of links) {
      const rttMs = delayMs === undefined ? linkRttMs : 2 * delayMs;
      const wire = this.add(edges[from]!.name, edges[to]!.name, weight, rttMs);
      this.between[from]![to] = lighter(this.between[from]![to], wire);
      if (!oneWay) this.between[to]![from] = lighter(this.between[to]![from], wire);
    }
    for (const { name, uplinks } of origins) {
      for (const { edge, weight } of uplinks) {
        const rttMs = unit === 'ms' ? 2 * weight : originRttMs;
        const wire = this.add(edges[edge]!.name, name, weight, rttMs);
        this.uplinks[edge] = lighter(this.uplinks[edge], wire);
      }
    }
  }

  /** A request along the shortest path, and its answer. */
  fetch(from: number, to: number, bytes: number): void {
    this.carry(from, to, bytes, 1);
  }

  fetchFromOrigin(gateway: number, bytes: number): void {
    this.uplinks[gateway]!.bytes += bytes;
    this.uplinks[gateway]!.crossings++;
  }

  /** Bytes that no viewer waits for. */
  push(from: number, to: number, bytes: number): void {
    this.carry(from, to, bytes, 0);
  }

  /** Sums a cost over every crossing by a request. */
  total(costOf: (wire: Pick<Wire, 'weight' | 'rttMs'>) => number): number {
    return this.all.reduce((sum, wire) => sum + wire.crossings * costOf(wire), 0);
  }

  loads(): LinkLoad[] {
    return this.all.map(({ from, to, bytes }) => ({ from, to, bytes }));
  }

  private carry(from: number, to: number, bytes: number, requests: number): void {
    for (let node = from; node !== to;) {
      const next = this.topology.paths.nextHop(node, to)!;
      const wire = this.between[node]![next]!;
      wire.bytes += bytes;
      wire.crossings += requests;
      node = next;
    }
  }

  private add(from: string, to: string, weight: number, rttMs: number): Wire {
    const wire = { from, to, weight, rttMs, bytes: 0, crossings: 0 };
    this.all.push(wire);
    return wire;
  }
}
