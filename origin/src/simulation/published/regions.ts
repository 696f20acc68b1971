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
    /*REGIONS*/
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
