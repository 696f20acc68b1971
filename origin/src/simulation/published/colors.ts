/** Nakajima et al.'s comparisons on a fixed popularity, with all of each cache given to colors. */
import { parseTopology, type Topology } from '../../planning/topology/index.js';
import { colorTraffic, lfuTraffic, uncachedTraffic } from '../../planning/topology/traffic.js';
import { gammaShares } from '../../popularity/gamma-model.js';
import { formatNumber, formatPercent } from '../../report/index.js';
import type { NetworkMeasures } from '../network/cache-network.js';
import type { Routing } from '../network/design.js';
import { searchPlacement } from '../network/placement-search.js';
import { mesh, ring, type Shape } from '../network/shapes.js';
import { type Experiment, figure } from './experiment.js';
import { PERIOD_REQUESTS, SLOTS, TITLES, WholeTitles } from './whole-titles.js';

const NETWORKS = { ring: ring(8), mesh: mesh(5) };
const MEASURED_REQUESTS = 50_000;
const STAND_INS =
  'The paper’s 55-node network is not available, so we use its one-way ring of 8 and its 5×5 mesh, with the origin one hop behind a node, or a corner. Traffic is the links that a request crosses, the origin’s included and the viewer’s not.';

const workload = { shares: gammaShares(TITLES), slotsOf: () => SLOTS };

function topologyOf(shape: Shape, colors = 4): Topology {
  return parseTopology(shape, { colors, originWeight: 1 });
}

function colored(shape: Shape, routing: Routing, colors: number, seed: number): NetworkMeasures {
  const bench = new WholeTitles(shape, { policy: 'color-only', routing }, { seed, colors });
  return bench.fill().run(MEASURED_REQUESTS);
}

function onEach<Row extends { network: string }>(rows: Row[], value: (row: Row) => number): string {
  return rows.map((row) => `${row.network} ${formatPercent(value(row))}`).join(', ');
}

/** Processor time, which other work on the machine does not stretch. */
function timed(work: () => unknown): string {
  const before = process.cpuUsage();
  work();
  return `${formatNumber(Math.ceil(process.cpuUsage(before).user / 1000))} ms`;
}

export const colorPlacement: Experiment = {
  name: 'colors',
  title: 'Colors against LFU and a near-optimal placement',
  authors: 'Nakajima et al.',
  setup: `1,000 titles, 100 an edge, four colors. ${STAND_INS} LFU has the top 100 on every edge. Our near-optimal placement is greedy with local search, in place of a genetic algorithm, and is served by nearest copy. Separators and times are for the mesh.`,
  differences: [
    '“About half” is for the 55-node network. Ours reach it only on the mesh with color routing. Our separators are searched for color routes, where the paper’s were for shortest paths; how much of the gap that makes is unexplained.',
    'Our gap to near-optimal is with color routing, and against another search than the paper’s. That it is wider is unexplained.',
    'Separators depend on the network’s distances, so those of another network need not match.',
    'Our separator search takes constant time for a trial position, from prefix sums. The published times are for 55 nodes, another machine and a genetic algorithm, so they show only the order of size.',
  ],
  run(seed) {
    const rows = Object.entries(NETWORKS).map(([network, shape]) => {
      const design = { policy: 'near-optimal', routing: 'nearest-copy' } as const;
      return {
        network,
        noCache: uncachedTraffic(topologyOf(shape)).distance,
        lfu: lfuTraffic(topologyOf(shape), workload).distance,
        colorsOnShortestPaths: colored(shape, 'shortest-path', 4, seed).meanDistance,
        colors: colored(shape, 'color', 4, seed).meanDistance,
        nearOptimal: new WholeTitles(shape, design, { seed }).run(MEASURED_REQUESTS).meanDistance,
      };
    });
    const grid = topologyOf(NETWORKS.mesh);
    const { separators } = colorTraffic(grid, workload).tiers[0]!;
    const searchTimes = [4, 8, 16].map((colors) => {
      const topology = topologyOf(NETWORKS.mesh, colors);
      return timed(() => colorTraffic(topology, workload));
    });
    const slots = grid.edges.map(() => SLOTS);
    const figures = [
      figure(
        'Traffic as a share of LFU’s, shortest paths',
        'about half',
        onEach(rows, (row) => row.colorsOnShortestPaths / row.lfu),
      ),
      figure(
        'The same with color routing',
        'not given',
        onEach(rows, (row) => row.colors / row.lfu),
      ),
      figure(
        'Traffic over near-optimal, as a share of uncached',
        'ring 0.9%, mesh 1.5%, 55 nodes 2.3%',
        onEach(rows, (row) => (row.colors - row.nearOptimal) / row.noCache),
      ),
      figure('Separators', '22, 26, 47, 305', separators.join(', ')),
      figure('Separator search, 4, 8 and 16 colors', '2, 4, 16 minutes', searchTimes.join(', ')),
      figure(
        'Near-optimal search',
        '7 to 13 hours',
        timed(() => searchPlacement(grid, workload.shares, slots)),
      ),
    ];
    return { rows, figures };
  },
};

export const colorRouting: Experiment = {
  name: 'color-routing',
  title: 'Color routing against shortest-path and hash routing',
  authors: 'Nakajima et al.',
  setup: `1,000 titles, 100 an edge. ${STAND_INS} Under hash routing each title belongs to one of four colors, and the nearest edge of that color runs LFU.`,
  differences: [
    'The published figures are for the 55-node network. On a one-way ring there is only one path, so color routing has nothing to save. The size of the other differences is unexplained, as is the loss with eight colors on the ring.',
  ],
  run(seed) {
    const rows = Object.entries(NETWORKS).map(([network, shape]) => {
      const design = { policy: 'lfu', routing: 'hash' } as const;
      const hashed = new WholeTitles(shape, design, { seed, periodRequests: Infinity });
      hashed.run(2 * PERIOD_REQUESTS);
      return {
        network,
        shortestPath: colored(shape, 'shortest-path', 4, seed).meanDistance,
        fourColors: colored(shape, 'color', 4, seed).meanDistance,
        eightColors: colored(shape, 'color', 8, seed).meanDistance,
        hash: hashed.run(MEASURED_REQUESTS).meanDistance,
      };
    });
    const figures = [
      figure(
        'Saved over shortest paths, 4 colors',
        '23.2%',
        onEach(rows, (row) => 1 - row.fourColors / row.shortestPath),
      ),
      figure(
        'Saved over shortest paths, 8 colors',
        '31.9%',
        onEach(rows, (row) => 1 - row.eightColors / row.shortestPath),
      ),
      figure(
        'Saved over hash routing, 8 colors',
        '41.4%',
        onEach(rows, (row) => 1 - row.eightColors / row.hash),
      ),
    ];
    return { rows, figures };
  },
};
