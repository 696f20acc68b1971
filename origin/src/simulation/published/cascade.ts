import { PLACEMENTS } from '../../cache/index.js';
import { chain } from '../network/shapes.js';
import { SCENARIO_DEFAULTS } from '../scenario.js';
import { rankShares } from '../workload.js';
import { type Experiment, figure } from './experiment.js';
import { TITLES, WholeTitles } from './whole-titles.js';

const REQUESTS = 100_000;
const PUBLISHED = [
  { exponent: 1, lce: '2.25', lcd: '1.41', mcd: '1.69' },
  { exponent: 1.5, lce: '1.56', lcd: '1.36', mcd: '1.96' },
];

export const cascade: Experiment = {
  name: 'cascade',
  title: 'Moving evicted entries up a cascade',
  authors: 'Aoyama and Kurose',
  setup:
    'Four LRU caches of 100 before an origin of 1,000 items, and 100,000 requests. Each figure is the evictions with move-up over those without.',
  differences: [
    'Each figure is from one random run, and at Zipf 1.5 a run evicts as few as 3,000 times, so a few percent is noise. Our 1.61 for LCE rests on ten times as many evictions, and that difference is unexplained.',
  ],
  run(seed) {
    const runs = PUBLISHED.flatMap(({ exponent, ...published }) => {
      const popularity = { model: 'zipf', exponent } as const;
      const shares = rankShares({ ...SCENARIO_DEFAULTS, titles: TITLES, popularity });
      return PLACEMENTS.map((placement) => {
        const rows = [false, true].map((moveUp) => {
          const design = { policy: 'lru', routing: 'shortest-path', placement, moveUp } as const;
          const bench = new WholeTitles(chain(4), design, { seed, shares });
          return { zipf: exponent, ...bench.run(REQUESTS) };
        });
        const ratio = (rows[1]!.evictions / rows[0]!.evictions).toFixed(2);
        const name = `Zipf ${exponent.toFixed(1)}, ${placement.toUpperCase()}`;
        return { rows, figure: figure(name, published[placement], ratio) };
      });
    });
    return { rows: runs.flatMap((run) => run.rows), figures: runs.map((run) => run.figure) };
  },
};
