/** Nakajima et al.'s coloring of servers, which puts every color near every edge. */
import type { Paths } from './graph.js';

export interface ColoringProblem {
  /** The nodes of one tier, each with its color if that is fixed. */
  members: ReadonlyMap<number, number | undefined>;
  colors: number;
  neighbors: readonly ReadonlySet<number>[];
  paths: Paths;
}

/**
 * Takes nodes by falling degree. Of the colors that no neighbor has, each gets the one whose nearest
 * use is farthest. Ties go by order alone, so every machine that reads a file finds the same colors.
 */
export function colorServers(problem: ColoringProblem): Map<number, number> {
  const { members, colors, neighbors, paths } = problem;
  const colored = new Map<number, number>();
  for (const [node, color] of members) if (color !== undefined) colored.set(node, color);

  const waiting = [...members.keys()].filter((node) => !colored.has(node));
  for (const node of waiting.sort((a, b) => neighbors[b]!.size - neighbors[a]!.size || a - b)) {
    const uses = Array.from({ length: colors }, (_, color) => {
      return { color, count: 0, adjacent: 0, nearest: Infinity };
    });
    for (const [other, color] of colored) {
      const use = uses[color]!;
      use.count++;
      if (neighbors[node]!.has(other)) use.adjacent++;
      use.nearest = Math.min(use.nearest, paths.distance(node, other), paths.distance(other, node));
    }
    const free = uses.filter((use) => use.adjacent === 0);
    const [best] = (free.length > 0 ? free : uses).sort((a, b) =>
      a.nearest === b.nearest ? a.count - b.count : b.nearest - a.nearest,
    );
    colored.set(node, best!.color);
  }
  return colored;
}
