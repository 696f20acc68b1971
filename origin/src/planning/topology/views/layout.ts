/** Places a network's edges on a page. */
import {
  forceCollide,
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  type SimulationNodeDatum,
} from 'd3-force';
import type { Topology } from '../model.js';

export interface Point {
  x: number;
  y: number;
}

export interface Layout {
  points: Point[];
  width: number;
  height: number;
}

const WIDTH = 1060;
const MAX_HEIGHT = 820;
const MARGIN = { x: 90, y: 50 };
const TICKS = 300;

/** A small network is drawn no larger than this for each edge along a side. */
const MAX_SPACING = 170;

/** Beyond this many links for each edge, springs say nothing about a network's shape. */
const MAX_SPRINGS_PER_EDGE = 8;

/** `radius` is the room that each edge needs around it. The same network always looks the same. */
export function layOut(topology: Topology, radius: number): Layout {
  const { edges } = topology;
  const isMapped = edges.filter(({ position }) => position).length * 2 >= edges.length;
  const layout = fit(isMapped ? mapped(topology) : sprung(topology));

  // Sites in one city share their coordinates, so they are eased apart.
  const nodes = layout.points.map((home) => ({ ...home, home }));
  type Node = (typeof nodes)[number];
  forceSimulation(nodes)
    .force('x', forceX<Node>((node) => node.home.x).strength(0.05))
    .force('y', forceY<Node>((node) => node.home.y).strength(0.05))
    .force('apart', forceCollide(radius).iterations(2))
    .stop()
    .tick(TICKS / 2);
  return fit(nodes);
}

/** An edge with no coordinates goes among its neighbors. */
function mapped({ edges, paths }: Topology): Point[] {
  const known = edges.flatMap(({ position }, edge) => (position ? { edge, ...position } : []));
  return edges.map(({ position }, from) => {
    if (position) return { x: position.x, y: -position.y };
    const distanceTo = ({ edge }: { edge: number }): number =>
      Math.min(paths.distance(from, edge), paths.distance(edge, from));
    const least = Math.min(...known.map(distanceTo));
    const nearest = known.filter((other) => distanceTo(other) === least);
    const mean = (axis: 'x' | 'y'): number =>
      nearest.reduce((sum, other) => sum + other[axis], 0) / nearest.length;
    return { x: mean('x'), y: -mean('y') };
  });
}

function sprung({ edges, links }: Topology): Point[] {
  const nodes = edges.map((): SimulationNodeDatum => ({}));
  const springs = links.length > MAX_SPRINGS_PER_EDGE * edges.length ? [] : links;
  forceSimulation(nodes)
    .force('links', forceLink(springs.map(({ from, to }) => ({ source: from, target: to }))))
    .force('apart', forceManyBody().strength(-120))
    .force('x', forceX().strength(0.03))
    .force('y', forceY().strength(0.04))
    .stop()
    .tick(TICKS);
  return nodes.map(({ x = 0, y = 0 }) => ({ x, y }));
}

function fit(points: readonly Point[]): Layout {
  const extent = (axis: 'x' | 'y'): [least: number, span: number] => {
    const values = points.map((point) => point[axis]);
    return [Math.min(...values), Math.max(...values) - Math.min(...values)];
  };
  const [[left, spanX], [top, spanY]] = [extent('x'), extent('y')];
  const largest = MAX_SPACING * Math.sqrt(points.length);
  const zoom = Math.min(
    Math.min(WIDTH - 2 * MARGIN.x, 2 * largest) / spanX,
    Math.min(MAX_HEIGHT - 2 * MARGIN.y, largest) / spanY,
  );
  const scale = Number.isFinite(zoom) ? zoom : 0;
  return {
    points: points.map(({ x, y }) => ({
      x: (WIDTH - spanX * scale) / 2 + (x - left) * scale,
      y: MARGIN.y + (y - top) * scale,
    })),
    width: WIDTH,
    height: spanY * scale + 2 * MARGIN.y,
  };
}
