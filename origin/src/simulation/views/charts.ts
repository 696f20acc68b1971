import { formatPercent, type Markup, markup } from '../../report/index.js';
import { formatSize } from '../../units.js';
import type { MeanResult } from '../index.js';
import { nameOf, OFFLINE_POLICIES } from './summary.js';

const WIDTH = 1000;
const ROW_HEIGHT = 26;
const LINE_HEIGHT = 15;

export const CHART_CSS = `
svg { min-width: 720px; font-size: 13px }
svg text { fill: var(--ink); dominant-baseline: central }
svg .soft { fill: var(--soft) }
svg .strong { font-weight: 650 }
svg line { stroke: var(--rule) }
.mark { fill: var(--line) }
.mark.featured { fill: var(--accent) }
.mark.offline { fill: none; stroke: var(--soft) }
`;

/** A bar for each policy, grouped by pacing mode. */
export function originBytesChart(results: MeanResult[], featured: MeanResult): Markup {
  const left = 210;
  const mostBytes = Math.max(1, ...results.map(({ originBytes }) => originBytes));
  let y = -ROW_HEIGHT;
  const rows = results.map((result, index) => {
    const opensGroup = result.pacing !== results[index - 1]?.pacing;
    y += ROW_HEIGHT * (opensGroup ? 1.6 : 1);
    const width = Math.round(((WIDTH - left - 70) * result.originBytes) / mostBytes);
    return markup`<text class="strong" y="${y}">${opensGroup ? `pacing ${result.pacing}` : ''}</text>
<text class="soft" x="${left - 10}" y="${y}" text-anchor="end">${result.policy}</text>
<rect class="${classOf(result, featured)}" x="${left}" y="${y - 9}" width="${width}" height="18" rx="3"/>
<text x="${left + width + 8}" y="${y}">${formatSize(result.originBytes)}</text>\n`;
  });
  return chart('Bytes from the origin, by pacing mode and policy', y + ROW_HEIGHT, rows);
}

/** A point for each row that a server could run. */
export function tradeChart(results: MeanResult[], featured: MeanResult): Markup {
  const [left, right, top, bottom] = [50, WIDTH - 220, 14, 280];
  const online = results.filter(({ policy }) => !OFFLINE_POLICIES.includes(policy));
  const shown = online.length > 0 ? online : results;
  const mostNudged = Math.ceil(10 * Math.max(0.1, ...shown.map((row) => row.nudgedShare))) / 10;
  const xOf = (share: number): number => Math.round(left + ((right - left) * share) / mostNudged);
  const yOf = (ratio: number): number => Math.round(bottom - (bottom - top) * ratio);

  const grid = [0, 0.2, 0.4, 0.6, 0.8, 1].map(
    (step) => markup`<line x1="${left}" x2="${WIDTH}" y1="${yOf(step)}" y2="${yOf(step)}"/>
<text class="soft" x="${left - 16}" y="${yOf(step)}" text-anchor="end">${step.toFixed(1)}</text>
<text class="soft" x="${xOf(step * mostNudged)}" y="${bottom + 18}" text-anchor="middle">${formatPercent(step * mostNudged, 0)}</text>\n`,
  );
  const labels: { x: number; y: number }[] = [];
  const points = shown
    .toSorted((a, b) => b.missRatio - a.missRatio)
    .map((result) => {
      const [x, y] = [xOf(result.nudgedShare), yOf(result.missRatio)];
      const neighbors = labels.filter((label) => Math.abs(label.x - x) < WIDTH - right);
      const labelY = Math.max(y, ...neighbors.map((label) => label.y + LINE_HEIGHT));
      labels.push({ x, y: labelY });
      return markup`<circle class="${classOf(result, featured)}" cx="${x}" cy="${y}" r="6"/>
<text class="${result === featured ? 'strong' : ''}" x="${x + 12}" y="${labelY}">${nameOf(result)}</text>\n`;
    });
  const height = Math.max(bottom + 30, ...labels.map(({ y }) => y + LINE_HEIGHT));
  return chart('Miss ratio against the share of time nudged', height, [...grid, ...points]);
}

function classOf(result: MeanResult, featured: MeanResult): string {
  if (OFFLINE_POLICIES.includes(result.policy)) return 'mark offline';
  return result === featured ? 'mark featured' : 'mark';
}

function chart(label: string, height: number, parts: Markup[]): Markup {
  return markup`<div class="scroll" tabindex="0"><svg viewBox="0 0 ${WIDTH} ${Math.ceil(height)}" role="img" aria-label="${label}">
${parts}</svg></div>`;
}
