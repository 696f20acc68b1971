/** What happens to the hit ratio when titles that no cache has seen take the top ranks. */
import { formatPercent } from '../../report/index.js';
import { chain, mesh } from '../network/shapes.js';
import { type Experiment, figure } from './experiment.js';
import { PERIOD_REQUESTS, WholeTitles } from './whole-titles.js';

const MEASURED_REQUESTS = 40_000;

interface Row {
  policy: string;
  hitRatioBefore: number;
  hitRatioAfter: number;
}

function acrossRelease(bench: WholeTitles, newTitles: number): Row {
  const before = bench.run(MEASURED_REQUESTS);
  bench.release(newTitles);
  const after = bench.run(MEASURED_REQUESTS);
  const { policy } = before;
  return { policy, hitRatioBefore: 1 - before.missRatio, hitRatioAfter: 1 - after.missRatio };
}

function course({ hitRatioBefore, hitRatioAfter }: Row): string {
  return `${formatPercent(hitRatioBefore)} to ${formatPercent(hitRatioAfter)}`;
}

export const hybridCache: Experiment = {
  name: 'hybrid-cache',
  title: 'A small area for new hits',
  authors: 'Nakajima et al.',
  setup:
    'Five titles with no color take the top ranks, and tags stay as they were. We use the 5×5 mesh with four colors, 100 titles an edge and shortest-path routing, and measure 40,000 requests on either side.',
  differences: [
    'The five top ranks draw 15.7% of requests, and with no small area all of those miss. The paper’s smaller fall is unexplained.',
    'Our small area is run by `next-use` and the paper’s by Modified LRU. Whether that accounts for our smaller fall is unchecked, so it is unexplained.',
  ],
  run(seed) {
    const rows = (['color-only', 'color'] as const).map((policy) => {
      const bench = new WholeTitles(mesh(5), { policy, routing: 'shortest-path' }, { seed }).fill();
      bench.run(MEASURED_REQUESTS);
      return acrossRelease(bench, 5);
    });
    const drop = (row: Row): string =>
      `${(100 * (row.hitRatioBefore - row.hitRatioAfter)).toFixed(1)} (${course(row)})`;
    const figures = [
      figure('Fall in hit ratio with no small area, points', '13.9', drop(rows[0]!)),
      figure('With a small area of 10%', '2.3', drop(rows[1]!)),
    ];
    return { rows, figures };
  },
};

export const lfuChain: Experiment = {
  name: 'lfu-chain',
  title: 'Three LFU caches in a row',
  authors: 'Nakajima et al.',
  setup:
    'Each holds 100 titles and rebuilds its table every 100,000 requests. After the fifth period, 20 new titles take the top ranks. We measure 40,000 requests on either side.',
  differences: [
    'Our hybrid cache does not hold steady. Its small area is fixed at 10%, which is 10 slots for 20 new titles.',
  ],
  run(seed) {
    const rows = (['lfu', 'lru', 'hybrid'] as const).map((firstPolicy) => {
      const design = { policy: 'lfu', firstPolicy, routing: 'shortest-path' } as const;
      const bench = new WholeTitles(chain(3), design, { seed });
      bench.run(5 * PERIOD_REQUESTS - MEASURED_REQUESTS);
      return acrossRelease(bench, 20);
    });
    const figures = [
      figure('Hit ratio before', '92 to 94%', formatPercent(rows[0]!.hitRatioBefore)),
      figure('Hit ratio after', '58 to 60%', formatPercent(rows[0]!.hitRatioAfter)),
      figure('With LRU first', 'holds steady', course(rows[1]!)),
      figure('With a hybrid cache first', 'holds steady', course(rows[2]!)),
    ];
    return { rows, figures };
  },
};
