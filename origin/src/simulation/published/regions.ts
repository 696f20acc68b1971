import { exampleMarket, gainOver, planRegions } from '../../planning/regions/index.js';
import { formatPercent } from '../../report/index.js';
import { type Experiment, figure } from './experiment.js';

const ALPHAS = [0, 1, 2, 3, 10];

export const regions: Experiment = {
  name: 'regions',
  title: 'Choosing CDN regions',
  authors: 'Hosokawa and Kamiyama',
  setup:
    'The example of `plan regions`: seven regions, with the origin in North America. α is how fast viewing falls with delay.',
  differences: [
    'The paper prints neither its round-trip times nor its populations, and ours are estimates, so only the trend can be compared. It holds: the more that delay costs, the more regions get a cache.',
    'At α = 3 our best set is all six regions outside the origin’s, so it gains nothing over caching everywhere.',
  ],
  run() {
    const rows = ALPHAS.map((alpha) => planRegions(exampleMarket({ alpha })));
    const gain = (other: 'everywhere' | 'nowhere'): string => {
      const share = gainOver(rows[ALPHAS.indexOf(3)]!, other);
      return share === undefined ? 'that makes a loss' : formatPercent(share);
    };
    const chosen = rows.map(({ best }) => best.caches.length).join(', ');
    const figures = [
      figure(`Regions chosen at α = ${ALPHAS.join(', ')}`, '0, 0, 1, 5, 6', chosen),
      figure('Profit at α = 3 over caching everywhere', '6%', gain('everywhere')),
      figure('Profit at α = 3 over caching nowhere', '13%', gain('nowhere')),
    ];
    return { rows, figures };
  },
};
