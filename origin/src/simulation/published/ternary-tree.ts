import { parseTopology } from '../../planning/topology/index.js';
import { formatPercent } from '../../report/index.js';
import { Catalog } from '../catalog.js';
import { fanOut } from '../contenders.js';
import { CacheNetwork, type NetworkMeasures } from '../network/cache-network.js';
import { range, tree, treeSize } from '../network/shapes.js';
import { play } from '../playback.js';
import { exponential, seededRandom, weightedChoice } from '../random.js';
import { SCENARIO_DEFAULTS } from '../scenario.js';
import { rankShares, titlesOf, type Viewing } from '../workload.js';
import { type Experiment, figure } from './experiment.js';

const SIZES = [200, 1000];
const POLICIES = ['lru', 'ppcsa', 'tlp-tth'] as const;
const SEGMENT_MS = 10;
const LINK_RTT_MS = 40;
const LIBRARY = {
  ...SCENARIO_DEFAULTS,
  titles: 25,
  popularity: { model: 'zipf', exponent: 1.2 } as const,
  titleMs: 1000 * SEGMENT_MS,
  segmentMs: SEGMENT_MS,
};

type Row = NetworkMeasures & { slots: number };

function measure(seed: number): Row[] {
  const random = seededRandom(seed);
  // The leaves are viewers and servers, so the caches are the four levels above them.
  const routers = tree(3, 4);
  const lowest = range(treeSize(3, 4)).slice(treeSize(3, 3));
  const servers = lowest.filter((_, index) => index % 3 === 0);
  const topology = parseTopology(
    { ...routers, origins: servers.map((node) => ({ at: `n${node + 1}` })) },
    { originWeight: 1 },
  );
  const catalog = new Catalog(titlesOf(LIBRARY));
  const homes = catalog.titles.map(() => servers[Math.floor(random() * servers.length)]!);
  const shares = rankShares(LIBRARY);
  const pickTitle = weightedChoice(shares);
  const pickRouter = weightedChoice(lowest.map((node) => (servers.includes(node) ? 2 : 3)));
  let arrivalMs = 0;
  const viewings = range(100).map((viewer): Viewing => ({
    id: `viewer-${viewer}`,
    arrivalMs: (arrivalMs += exponential(1000, random)),
    title: pickTitle(random),
    edge: lowest[pickRouter(random)]!,
    rendition: 0,
    sdk: false,
    spans: [{ fromMs: 0, toMs: LIBRARY.titleMs, pauseMs: 0 }],
  }));

  const { segmentBytes } = catalog.titles[0]!.renditions[0]!;
  const runs = SIZES.flatMap((slots) =>
    POLICIES.map((policy) => {
      const network = new CacheNetwork(
        {
          topology,
          catalog,
          shares,
          capacityBytes: slots * segmentBytes,
          windowMs: Infinity,
          tagging: 'counted',
          homeOf: (title) => homes[title]!,
          edgeRttMs: LINK_RTT_MS,
          linkRttMs: LINK_RTT_MS,
          originRttMs: LINK_RTT_MS,
        },
        { policy, routing: 'shortest-path' },
      );
      return { slots, network };
    }),
  );
  const period = { fromMs: 0, untilMs: Infinity };
  play(
    viewings,
    { catalog, period, pacer: { pacing: 'off' }, capacityBytes: 0, bufferMs: 0 },
    fanOut(runs.map(({ network }) => network)),
  );
  return runs.map(({ slots, network }) => ({ slots, ...network.takeMeasures() }));
}

export const ternaryTree: Experiment = {
  name: 'ternary-tree',
  title: 'TLP-TTH on a ternary tree',
  authors: 'Nakazato',
  setup:
    'A tree of height 4 whose 40 inner nodes cache, with 9 servers among its 81 leaves. 100 viewers arrive a second apart on average, for 25 titles of 1,000 segments at Zipf 1.2. We take 100 segments a second and 20 ms links from the paper’s other experiment. Ours are for caches of 200 and 1,000 segments.',
  differences: [
    'TLP-TTH leads on every measure here too, but saves far less distance, traffic and time over LRU than published, and our PPCSA is behind LRU. Both are unexplained. The paper gives no segment length for this experiment, and our PPCSA is only its quotas with LRU inside each.',
    'Our links all have one delay and our segments one size, so fetch time falls exactly as distance does.',
  ],
  run(seed) {
    const rows = measure(seed);
    const against = (baseline: string, format: (ours: Row, theirs: Row) => string): string =>
      SIZES.map((size) => {
        const rowOf = (name: string): Row =>
          rows.find(({ slots, policy }) => slots === size && policy === name)!;
        return format(rowOf('tlp-tth'), rowOf(baseline));
      }).join(', ');
    const points = (ours: Row, theirs: Row): string =>
      (100 * (theirs.missRatio - ours.missRatio)).toFixed(1);
    const cut = (key: 'meanHops' | 'linkBytes' | 'meanFetchMs') => (ours: Row, theirs: Row) =>
      formatPercent(1 - ours[key] / theirs[key]);
    const published = [
      ['LRU', 'about 8', '30%', '24%', '10%'],
      ['PPCSA', 'about 3', '24%', '10%', '4%'],
    ] as const;
    const figures = published.flatMap(([name, hits, distance, traffic, time]) => {
      const baseline = name.toLowerCase();
      return [
        figure(`Hit ratio over ${name}, points`, hits, against(baseline, points)),
        figure(`Fetch distance under ${name}`, distance, against(baseline, cut('meanHops'))),
        figure(`Traffic under ${name}`, traffic, against(baseline, cut('linkBytes'))),
        figure(`Fetch time under ${name}`, time, against(baseline, cut('meanFetchMs'))),
      ];
    });
    return { rows, figures };
  },
};
