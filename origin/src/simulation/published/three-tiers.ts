import {
  type LinkDescription,
  type NodeDescription,
  parseTopology,
  type TopologyDescription,
} from '../../planning/topology/index.js';
import { colorTraffic, uncachedTraffic } from '../../planning/topology/traffic.js';
import { gammaShares } from '../../popularity/gamma-model.js';
import { formatPercent } from '../../report/index.js';
import { mesh, range } from '../network/shapes.js';
import { type Experiment, figure } from './experiment.js';
import { SLOTS, TITLES } from './whole-titles.js';

const RING_SIZE = 8;
const LOWER_SLOTS = 20;

/** A mesh, a one-way ring under each of its nodes, and one edge under each node of a ring. */
function network(topColors: number): TopologyDescription {
  const { links: coreLinks, origins } = mesh(5);
  const cores = range(25).map((node) => `n${node + 1}`);
  const nodes: NodeDescription[] = cores.map((name) => ({ name, tier: 3, capacity: SLOTS }));
  const links: LinkDescription[] = [...coreLinks];
  for (const core of cores) {
    const metro = (seat: number): string => `${core}-metro${seat % RING_SIZE}`;
    links.push({ from: metro(0), to: core });
    for (const seat of range(RING_SIZE)) {
      const access = `${core}-access${seat}`;
      nodes.push({ name: metro(seat), tier: 2 }, { name: access, tier: 1 });
      links.push({ from: metro(seat), to: metro(seat + 1), oneWay: true });
      links.push({ from: access, to: metro(seat) });
    }
  }
  return { nodes, links, origins, colors: [topColors, 4, 1], capacity: LOWER_SLOTS };
}

export const threeTiers: Experiment = {
  name: 'three-tiers',
  title: 'Three tiers',
  authors: 'Nakajima et al.',
  setup:
    'Caches hold 10%, 2% and 2% of 1,000 titles. The top tier is the 5×5 mesh, in place of the paper’s 55 nodes, with 4, 8 or 16 colors. Under each node is a one-way ring of 8 with four colors, and under each of those one edge. Ours are the expected values that `plan topology` works out.',
  differences: [
    'The top 600 titles draw 99.3% of requests, so the paper’s network serves all that it holds. Ours holds as many with 16 colors, but an edge goes to the origin when that is no farther than the copy.',
    'The traffic cut depends on the distances of the top tier, which is not the paper’s. The size of the difference is unexplained.',
  ],
  run() {
    const shares = gammaShares(TITLES);
    const rows = [4, 8, 16].map((topColors) => {
      const topology = parseTopology(network(topColors), { originWeight: 1 });
      const { distance, originShare, tiers } = colorTraffic(topology, {
        shares,
        slotsOf: (edge) => edge.capacityBytes!,
      });
      const trafficCut = 1 - distance / uncachedTraffic(topology).distance;
      const titlesHeld = tiers.at(-1)!.separators.at(-1)!;
      return { topColors, trafficCut, originCut: 1 - originShare, titlesHeld };
    });
    const each = (value: (row: (typeof rows)[number]) => number): string =>
      rows.map((row) => formatPercent(value(row))).join(', ');
    const figures = [
      figure(
        'Traffic cut',
        '76.1%',
        each((row) => row.trafficCut),
      ),
      figure(
        'Origin bytes cut',
        '99.3%',
        each((row) => row.originCut),
      ),
      figure(
        'Share of titles held somewhere',
        'about 60%',
        each((row) => row.titlesHeld / TITLES),
      ),
    ];
    return { rows, figures };
  },
};
