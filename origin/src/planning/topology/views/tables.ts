/** The plan's tables, which the terminal and the page share. */
import {
  barCell,
  type Column,
  formatCount,
  formatNumber,
  formatPercent,
  markup,
  printable,
  textTable,
} from '../../../report/index.js';
import type { PlannedEdge, TopologyPlan } from '../plan.js';
import { chip } from './swatch.js';

export type Draw<Result> = <Row>(columns: readonly Column<Row>[], rows: readonly Row[]) => Result;

const SCHEMES = [
  ['noCache', 'No cache'],
  ['lfu', 'LFU on every edge'],
  ['oneColor', 'One color a title'],
  ['colors', 'Colors, as planned'],
] as const;

/** A terminal line has room for this many. The page and the JSON have them all. */
const MAX_ROUTES_PRINTED = 4;

export function summaryOf({ edges, tiers, popularity }: TopologyPlan): string {
  const { titles, k, theta, misplacedShare } = popularity;
  const colors = tiers.reduce((sum, tier) => sum + tier.colors, 0);
  const layers = tiers.length > 1 ? ` over ${tiers.length} tiers` : '';
  const fitted = misplacedShare === undefined ? '' : ' (fitted)';
  return (
    `${formatCount(edges.length, 'edge')} in ${formatCount(colors, 'color')}${layers}; ` +
    `${formatCount(titles, 'title')} with k = ${formatNumber(k, 3)}${fitted} and theta = ${formatNumber(theta, 1)}`
  );
}

/** Such as `-50.1%`. */
export function change(value: number, baseline: number): string {
  if (baseline === 0) return value === 0 ? formatPercent(0) : 'n/a';
  return (value > baseline ? '+' : '') + formatPercent(value / baseline - 1);
}

export function trafficTable<Result>({ traffic, unit }: TopologyPlan, draw: Draw<Result>): Result {
  const rows = SCHEMES.map(([key, label]) => ({ key, label, ...traffic[key] }));
  const longest = Math.max(...rows.map(({ distance }) => distance));
  return draw(
    [
      { heading: 'Caching', cell: (row) => row.label },
      {
        heading: `Mean ${unit}`,
        cell: ({ key, distance }) =>
          barCell(distance.toFixed(3), distance / longest, key === 'colors'),
        numeric: true,
      },
      {
        heading: 'Against LFU',
        cell: (row) => (row.key === 'lfu' ? '' : change(row.distance, traffic.lfu.distance)),
        numeric: true,
      },
      { heading: 'From origin', cell: (row) => formatPercent(row.originShare), numeric: true },
    ],
    rows,
  );
}

export function classTable<Result>(plan: TopologyPlan, draw: Draw<Result>): Result {
  const rows = plan.tiers.flatMap(({ tier, colors, classes }) =>
    classes.map(({ copies, ...rest }) => {
      const where = plan.tiers.length > 1 ? ` in tier ${tier}` : '';
      return { label: `${copies} of ${colors}${where}`, ...rest };
    }),
  );
  const firstRank = (rows.at(-1)?.lastRank ?? 0) + 1;
  const lastRank = plan.popularity.titles;
  if (firstRank <= lastRank) {
    const share = rows.reduce((left, row) => left - row.share, 1);
    rows.push({
      label: 'none',
      firstRank,
      lastRank,
      share,
      distance: plan.traffic.noCache.distance,
    });
  }
  return draw(
    [
      { heading: 'Colors', cell: (row) => row.label },
      {
        heading: 'Ranks',
        cell: (row) =>
          [...new Set([row.firstRank, row.lastRank])]
            .map((rank) => formatNumber(rank))
            .join(' to '),
      },
      { heading: 'Requests', cell: (row) => formatPercent(row.share), numeric: true },
      { heading: `Mean ${plan.unit}`, cell: (row) => row.distance.toFixed(3), numeric: true },
    ],
    rows,
  );
}

export function edgeTable<Result>(
  { edges, tiers, unit }: TopologyPlan,
  draw: Draw<Result>,
): Result {
  const manyOrigins = new Set(edges.map(({ origin }) => origin.name)).size > 1;
  const columns: (Column<PlannedEdge> | false)[] = [
    { heading: 'Edge', cell: ({ name, color }) => ({ text: name, html: chip(color, name) }) },
    { heading: 'Color', cell: (edge) => edge.color },
    tiers.length > 1 && { heading: 'Tier', cell: (edge) => String(edge.tier), numeric: true },
    edges.some((edge) => edge.region) && { heading: 'Region', cell: (edge) => edge.region ?? '' },
    { heading: 'Titles', cell: (edge) => formatNumber(edge.capacityTitles), numeric: true },
    {
      heading: `Origin (${unit})`,
      cell: ({ origin }) =>
        manyOrigins
          ? `${origin.name} (${formatNumber(origin.distance)})`
          : formatNumber(origin.distance),
      numeric: !manyOrigins,
    },
    {
      heading: `Routes (${unit})`,
      cell: ({ routes }) => {
        const texts = routes.map(({ name, distance }) => `${name} (${formatNumber(distance)})`);
        const more = texts.splice(MAX_ROUTES_PRINTED).length;
        const chips = routes.map(({ color, name, distance }) =>
          chip(color, name, formatNumber(distance)),
        );
        return {
          text: texts.join(', ') + (more ? ` and ${more} more` : ''),
          html: markup`${chips}`,
        };
      },
    },
  ];
  return draw(
    columns.filter((column) => column !== false),
    edges,
  );
}

/** The estimate comes last, where it stays on the screen however many edges there are. */
export function planText(plan: TopologyPlan): string {
  return [
    summaryOf(plan),
    edgeTable(plan, textTable),
    classTable(plan, textTable),
    trafficTable(plan, textTable),
    ...plan.notes.map(printable),
  ].join('\n\n');
}
