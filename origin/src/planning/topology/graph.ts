/** Shortest paths between numbered nodes. */

export interface Link {
  from: number;
  to: number;
  weight: number;
  delayMs?: number;
  /** Requests travel only from `from` to `to`. Answers come back the way that they went. */
  oneWay: boolean;
}

/** The distance and next hop from every node to every other. */
export class Paths {
  /** A row for each destination, so that the next hops toward it form one tree and cannot loop. */
  readonly #distances: Float64Array[] = [];
  readonly #nextHops: Int32Array[] = [];

  constructor(nodes: number, links: readonly Link[]) {
    const incoming = Array.from({ length: nodes }, (): Arc[] => []);
    for (const { from, to, weight, oneWay } of links) {
      incoming[to]!.push({ from, weight });
      if (!oneWay) incoming[from]!.push({ from: to, weight });
    }
    for (let to = 0; to < nodes; to++) this.#growTree(to, incoming);
  }

  /** Infinity where there is no way. */
  distance(from: number, to: number): number {
    return this.#distances[to]![from]!;
  }

  nextHop(from: number, to: number): number | undefined {
    const next = this.#nextHops[to]![from]!;
    return next < 0 ? undefined : next;
  }

  /** The nodes on the way, both ends included. Empty where there is no way. */
  between(from: number, to: number): number[] {
    if (this.distance(from, to) === Infinity) return [];
    const path = [];
    for (let node: number | undefined = from; node !== undefined; node = this.nextHop(node, to)) {
      path.push(node);
    }
    return path;
  }

  /** Moore's queue-based search. It needs no heap, and with equal weights it is breadth-first. */
  #growTree(root: number, incoming: readonly Arc[][]): void {
    const distances = new Float64Array(incoming.length).fill(Infinity);
    const nextHops = new Int32Array(incoming.length).fill(-1);
    distances[root] = 0;
    const queue = new Set([root]);
    for (const node of queue) {
      queue.delete(node);
      for (const { from, weight } of incoming[node]!) {
        const distance = distances[node]! + weight;
        if (distance >= distances[from]!) continue;
        distances[from] = distance;
        nextHops[from] = node;
        queue.add(from);
      }
    }
    this.#distances.push(distances);
    this.#nextHops.push(nextHops);
  }
}

interface Arc {
  from: number;
  weight: number;
}

/** The nodes that each node shares a link with, in either direction. */
export function neighborsOf(nodes: number, links: readonly Link[]): Set<number>[] {
  const neighbors = Array.from({ length: nodes }, () => new Set<number>());
  for (const { from, to } of links) {
    neighbors[from]!.add(to);
    neighbors[to]!.add(from);
  }
  return neighbors;
}
