/** Regular networks. In each, the origin lies behind the first node. */
import type { LinkDescription, TopologyDescription } from '../../planning/topology/index.js';

export type Shape = Omit<TopologyDescription, 'links'> & { links: LinkDescription[] };

export const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
const nameOf = (node: number): string => `n${node + 1}`;

function shape(size: number, pairs: number[][], demandOf: (node: number) => number): Shape {
  return {
    nodes: range(size).map((node) => ({ name: nameOf(node), demand: demandOf(node) })),
    links: pairs.map(([from, to]) => ({ from: nameOf(from!), to: nameOf(to!) })),
    origins: [{ at: nameOf(0) }],
  };
}

/** A square grid, with viewers at every node. */
export function mesh(side: number): Shape {
  const pairs = range(side * side).flatMap((node) => [
    ...(node % side > 0 ? [[node, node - 1]] : []),
    ...(node >= side ? [[node, node - side]] : []),
  ]);
  return shape(side * side, pairs, () => 1);
}

/** Requests go round one way, with viewers at every node. */
export function ring(size: number): Shape {
  const pairs = range(size).map((node) => [node, (node + 1) % size]);
  const { links, ...rest } = shape(size, pairs, () => 1);
  return { ...rest, links: links.map((link) => ({ ...link, oneWay: true })) };
}

/** Caches in a row, with viewers at the far end. */
export function chain(size: number): Shape {
  return tree(1, size);
}

/** Numbered level by level, with viewers at the leaves. */
export function tree(branches: number, levels: number): Shape {
  const size = treeSize(branches, levels);
  const pairs = range(size - 1).map((index) => [index + 1, Math.floor(index / branches)]);
  return shape(size, pairs, (node) => (node < treeSize(branches, levels - 1) ? 0 : 1));
}

export function treeSize(branches: number, levels: number): number {
  return branches === 1 ? levels : (branches ** levels - 1) / (branches - 1);
}
