/** The sweep over alpha and capacity, drawn. */
import { formatCount, formatNumber, markup, type Markup } from '../../../report/index.js';
import type { RegionPlan, Strategy, SweepPoint } from '../plan.js';
import { byCapacity, formatUsd, STRATEGIES, STRATEGY_NAMES } from './tables.js';

const WIDTH = 260;
const HEIGHT = 220;
const PLOT = { left: 56, right: 248, top: 10, bottom: 180 };
const TICKS = 4;

export const CHART_CSS = `
.panels { display: grid; grid-template-columns: repeat(auto-fit, minmax(190px, 1fr)); gap: 12px }
figcaption { font-size: 13px; font-weight: 600; text-align: center }
.panels text { fill: var(--soft); font-size: 12px }
.panels line { stroke: var(--rule) }
.series { fill: none; stroke-width: 2; stroke-linejoin: round }
.series.best { stroke: var(--accent); stroke-width: 4 }
.series.everywhere { stroke: var(--warn); stroke-dasharray: 6 3 }
.series.nowhere { stroke: var(--ink); stroke-dasharray: 2 3 }
.panels circle { fill: var(--panel); stroke: var(--accent); stroke-width: 2.5 }
.legend { display: flex; flex-wrap: wrap; gap: 4px 24px; margin-bottom: 12px }
.legend svg { display: inline; width: 28px; height: 10px; margin-right: 8px }
.grid td, .grid th { padding: 9px 6px; text-align: center; white-space: nowrap }
.grid td { border: 2px solid var(--panel); min-width: 44px;
  background: color-mix(in srgb, var(--accent) calc(4% + var(--share) * 46%), transparent) }
.grid .current { outline: 2px solid var(--ink); outline-offset: -3px; font-weight: 700 }
`;

/** How many caches the best set has at each point. Pointing at a cell names them. */
export function choiceGrid(plan: RegionPlan, sweep: readonly SweepPoint[]): Markup {
  const rows = byCapacity(sweep);
  const cell = (point: SweepPoint): Markup => {
    const share = point.caches.length / (plan.everywhere.caches.length || 1);
    const title = `${point.caches.join(', ') || 'No caches'}: ${formatUsd(point.best.profitUsd)}`;
    return markup`<td class="${isCurrent(plan, point) ? 'current' : ''}" style="--share:${share.toFixed(2)}" title="${title}">${point.caches.length}</td>`;
  };
  const head = rows[0]!.map(({ alpha }) => markup`<th scope="col">α = ${alpha}</th>`);
  const body = rows.map(
    (row) => markup`<tr><th scope="row">${capacityOf(row)}</th>${row.map(cell)}</tr>\n`,
  );
  return markup`<div class="scroll" tabindex="0"><table class="grid">
<thead><tr><th scope="col">Capacity</th>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

/** One panel for each capacity, all on the same axes, with a line over alpha for each strategy. */
export function sweepChart(
  plan: RegionPlan,
  sweep: readonly SweepPoint[],
  measure: keyof SweepPoint[Strategy],
  format: (value: number) => string,
): Markup {
  const values = sweep.flatMap((point) => STRATEGIES.map((strategy) => point[strategy][measure]));
  const yTicks = roundTicks(values);
  const xTicks = roundTicks(sweep.map((point) => point.alpha));
  const x = scale(xTicks, PLOT.left, PLOT.right);
  const y = scale(yTicks, PLOT.bottom, PLOT.top);
  const axes = [
    yTicks.map(
      (tick) =>
        markup`<line x1="${PLOT.left}" x2="${PLOT.right}" y1="${y(tick)}" y2="${y(tick)}"/><text x="${PLOT.left - 6}" y="${y(tick) + 4}" text-anchor="end">${format(tick)}</text>`,
    ),
    xTicks.map(
      (tick) =>
        markup`<text x="${x(tick)}" y="${PLOT.bottom + 18}" text-anchor="middle">${formatNumber(tick)}</text>`,
    ),
    markup`<text x="${(PLOT.left + PLOT.right) / 2}" y="${HEIGHT - 4}" text-anchor="middle">α</text>`,
  ];
  const panels = byCapacity(sweep).map((row) => {
    const lines = STRATEGIES.map((strategy) => {
      const points = row.map((point) => `${x(point.alpha)},${y(point[strategy][measure])}`);
      return markup`<polyline class="series ${strategy}" points="${points.join(' ')}"/>`;
    });
    const marks = row
      .filter((point) => isCurrent(plan, point))
      .map(
        (point) => markup`<circle cx="${x(point.alpha)}" cy="${y(point.best[measure])}" r="5"/>`,
      );
    const [first, last] = [row[0]!, row.at(-1)!].map(
      (point) => `${format(point.best[measure])} at α = ${point.alpha}`,
    );
    return markup`<figure><figcaption>${capacityOf(row)}</figcaption>
<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="The chosen regions go from ${first} to ${last}">${axes}${lines}${marks}</svg></figure>\n`;
  });
  const legend = STRATEGIES.map(
    (strategy) =>
      markup`<span><svg viewBox="0 0 28 10" aria-hidden="true"><path class="series ${strategy}" d="M0 5H28"/></svg>${STRATEGY_NAMES[strategy]}</span>`,
  );
  return markup`<div class="legend">${legend}</div><div class="panels">${panels}</div>`;
}

function capacityOf(row: readonly SweepPoint[]): string {
  return formatCount(row[0]!.capacity, 'title');
}

function isCurrent(plan: RegionPlan, { alpha, capacity }: SweepPoint): boolean {
  return alpha === plan.alpha && capacity === plan.capacity;
}

/** Round values, at least two, that enclose `values`. */
function roundTicks(values: readonly number[]): number[] {
  const least = Math.min(...values);
  const most = Math.max(...values);
  const roughStep = Math.max(most - least, Math.abs(most) / 100, 1) / TICKS;
  const power = 10 ** Math.floor(Math.log10(roughStep));
  const step = power * ([1, 2, 2.5, 5].find((factor) => factor * power >= roughStep) ?? 10);
  const first = Math.floor(least / step);
  const steps = Math.max(Math.ceil(most / step) - first, 1);
  return Array.from({ length: steps + 1 }, (_, index) => (first + index) * step);
}

function scale(ticks: readonly number[], from: number, to: number): (value: number) => number {
  const perUnit = (to - from) / (ticks.at(-1)! - ticks[0]!);
  return (value) => Number((from + (value - ticks[0]!) * perUnit).toFixed(1));
}
