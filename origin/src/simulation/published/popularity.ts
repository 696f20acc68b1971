/** Experiments that are sums, not simulations. */
import { sumOf } from '../../planning/topology/traffic.js';
import { gammaShares } from '../../popularity/gamma-model.js';
import {
  chanceBelow,
  dropChance,
  promotionThreshold,
  removalThresholds,
} from '../../popularity/thresholds.js';
import { formatPercent } from '../../report/index.js';
import { type Experiment, figure } from './experiment.js';
import { TITLES } from './whole-titles.js';

export const gamma: Experiment = {
  name: 'gamma-shares',
  title: 'The gamma model of popularity',
  authors: 'Nakajima et al.',
  setup: '1,000 titles, with k = 0.475 and θ = 170.6067.',
  differences: [],
  run() {
    const shares = gammaShares(TITLES);
    const spans = [
      [1, 100, '72%'],
      [1, 300, '94%'],
      [21, 320, '59.8%'],
    ] as const;
    const rows = spans.map(([from, to]) => ({ from, to, share: sumOf(shares, from - 1, to) }));
    const figures = rows.map(({ from, to, share }, index) =>
      figure(`Share of ranks ${from} to ${to}`, spans[index]![2], formatPercent(share)),
    );
    return { rows, figures };
  },
};

export const promotion: Experiment = {
  name: 'promotion',
  title: 'Promotion and early removal',
  authors: 'Ishii and Hattori',
  setup:
    'Requests are Poisson, and Q(m, q) is the chance that a title worth q a period shows fewer than m. Removal looks ten times a period, for q = 100 and a risk of 1%.',
  differences: [
    'Q(10, 10) is 0.4579, so the two differ only in rounding.',
    'The published thresholds spend the risk at each look, and the ten looks add up. The server’s default rule keeps the total within 1%.',
  ],
  run() {
    const rows = (['published', 'bounded'] as const).map((rule) => {
      const thresholds = removalThresholds(100, 0.01, rule);
      const [at100, at70] = [dropChance(thresholds, 100), dropChance(thresholds, 70)];
      return { rule, thresholds, droppedAt100: at100, droppedAt70: at70 };
    });
    const published = rows[0]!;
    const figures = [
      figure('Q(100, 100)', '0.487', chanceBelow(100, 100).toFixed(3)),
      figure('Q(10, 10)', '0.457', chanceBelow(10, 10).toFixed(3)),
      figure('Promote at, to miss 10%', '87.8', promotionThreshold(100, 0.1).toFixed(1)),
      figure('Promote at, to miss 1%', '78.0', promotionThreshold(100, 0.01).toFixed(1)),
      figure('Q(87.8, 95)', '0.217', chanceBelow(87.8, 95).toFixed(3)),
      figure(
        'Removal thresholds',
        '4, 11, 19, 27, 35, 44, 52, 61, 70, 78',
        published.thresholds.join(', '),
      ),
      figure(
        'Titles wrongly removed',
        '1% a look',
        `${formatPercent(published.droppedAt100)} in all`,
      ),
    ];
    return { rows, figures };
  },
};
