/** The tables and sentences that the terminal and the page share. */
import {
  type Column,
  formatCount,
  formatNumber,
  formatPercent,
  textTable,
} from '../../../report/index.js';
import { formatSize } from '../../../units.js';
import type { RegionOutcome } from '../model.js';
import {
  gainOver,
  MAX_EXACT_REGIONS,
  type RegionPlan,
  type Strategy,
  type SweepPoint,
} from '../plan.js';

export const STRATEGIES: readonly Strategy[] = ['best', 'everywhere', 'nowhere'];
export const STRATEGY_NAMES: Record<Strategy, string> = {
  best: 'Chosen regions',
  everywhere: 'Everywhere',
  nowhere: 'Nowhere',
};

const MONEY_SCALES = [
  [1e9, 'B'],
  [1e6, 'M'],
  [1e3, 'k'],
] as const;

export function formatUsd(usd: number): string {
  const size = Number(Math.abs(usd).toPrecision(4));
  const [scale, suffix] = MONEY_SCALES.find(([least]) => size >= least) ?? [1, ''];
  return `${usd < 0 ? '-' : ''}$${formatNumber(size / scale, suffix ? 3 : 2)}${suffix}`;
}

export function formatMs(ms: number): string {
  return `${formatNumber(ms, ms < 10 ? 1 : 0)} ms`;
}

/** In dollars where the other makes a loss, of which a percentage would say nothing. */
export function formatGain(plan: RegionPlan, other: Strategy): string {
  const gain = gainOver(plan, other);
  return gain === undefined
    ? `+${formatUsd(plan.best.profitUsd - plan[other].profitUsd)}`
    : `+${formatPercent(gain)}`;
}

export function verdict({ best }: RegionPlan): string {
  if (best.caches.length === 0) return 'Cache nowhere: serve every region from the origin.';
  return `Cache in ${new Intl.ListFormat('en').format(best.caches)}.`;
}

export function settingsLine(plan: RegionPlan): string {
  const { origin, alpha, capacity, titles, hitRatio, best, search } = plan;
  return (
    `${formatCount(best.regions.length, 'region')}, origin in ${origin}, α = ${alpha}, ${search} search. ` +
    `A cache holds ${formatNumber(capacity)} of ${formatCount(titles, 'title')} and hits ${formatPercent(hitRatio)}.`
  );
}

export function notesOf({ note, search }: RegionPlan): string[] {
  const heuristic = `More than ${MAX_EXACT_REGIONS} regions can have a cache, so a heuristic chose this set. No change of one cache improves it, but a better set may exist.`;
  return [...(note ? [note] : []), ...(search === 'heuristic' ? [heuristic] : [])];
}

function numeric<Row>(heading: string, cell: (row: Row) => string): Column<Row> {
  return { heading, cell, numeric: true };
}

export function strategyColumns(plan: RegionPlan): Column<Strategy>[] {
  return [
    { heading: 'Caching', cell: (row) => STRATEGY_NAMES[row] },
    numeric('Caches', (row) => String(plan[row].caches.length)),
    numeric('Revenue', (row) => formatUsd(plan[row].revenueUsd)),
    numeric('CDN bill', (row) => formatUsd(plan[row].cacheCostUsd)),
    numeric('Transit', (row) => formatUsd(plan[row].originCostUsd)),
    numeric('Profit', (row) => formatUsd(plan[row].profitUsd)),
    numeric('Chosen gains', (row) => (row === 'best' ? '' : formatGain(plan, row))),
    numeric('Mean delay', (row) => formatMs(plan[row].meanDelayMs)),
  ];
}

export function regionColumns({ origin }: RegionPlan): Column<RegionOutcome>[] {
  const source = ({ name, servedFrom }: RegionOutcome): string => {
    if (servedFrom === origin) return 'the origin';
    return servedFrom === name ? 'its own cache' : servedFrom;
  };
  return [
    { heading: 'Region', cell: (row) => row.name },
    numeric('Subscribers', (row) => formatNumber(row.subscribers)),
    { heading: 'Served from', cell: source },
    numeric('Mean delay', (row) => formatMs(row.meanDelayMs)),
    numeric('Cache sends', (row) => (row.cacheGb ? formatSize(row.cacheGb * 1e9) : '')),
    numeric('CDN bill', (row) => (row.cacheGb ? formatUsd(row.cacheCostUsd) : '')),
  ];
}

/** The sweep as rows of one capacity each. */
export function byCapacity(sweep: readonly SweepPoint[]): SweepPoint[][] {
  const capacities = new Set(sweep.map((point) => point.capacity));
  return [...capacities].map((capacity) => sweep.filter((point) => point.capacity === capacity));
}

export function planText(plan: RegionPlan, sweep: readonly SweepPoint[]): string {
  const rows = byCapacity(sweep);
  const sweepColumns: Column<SweepPoint[]>[] = [
    numeric('Capacity', (row) => formatNumber(row[0]!.capacity)),
    numeric('Hit ratio', (row) => formatPercent(row[0]!.hitRatio)),
    ...rows[0]!.map(({ alpha }, at) =>
      numeric<SweepPoint[]>(`α=${alpha}`, (row) => String(row[at]!.caches.length)),
    ),
  ];
  return [
    `${verdict(plan)}\n${settingsLine(plan)}`,
    ...notesOf(plan).map((note) => `Note: ${note}`),
    `Each month:\n${textTable(strategyColumns(plan), STRATEGIES)}`,
    textTable(regionColumns(plan), plan.best.regions),
    `Caches chosen, by capacity and α:\n${textTable(sweepColumns, rows)}`,
  ].join('\n\n');
}
