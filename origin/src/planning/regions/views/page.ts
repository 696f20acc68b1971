import { htmlTable, type Page } from '../../../report/index.js';
import type { RegionPlan, SweepPoint } from '../plan.js';
import { CHART_CSS, choiceGrid, sweepChart } from './charts.js';
import {
  formatGain,
  formatMs,
  formatUsd,
  notesOf,
  regionColumns,
  settingsLine,
  STRATEGIES,
  strategyColumns,
  verdict,
} from './tables.js';

export function planPage(name: string, plan: RegionPlan, sweep: readonly SweepPoint[]): Page {
  const { best, nowhere } = plan;
  return {
    title: `CDN regions for ${name}`,
    summary: `${verdict(plan)} ${settingsLine(plan)}`,
    headlines: [
      { value: formatUsd(best.profitUsd), label: 'profit a month' },
      { value: formatGain(plan, 'everywhere'), label: 'over caching everywhere' },
      { value: formatGain(plan, 'nowhere'), label: 'over caching nowhere' },
      {
        value: formatMs(best.meanDelayMs),
        label: `mean delay, from ${formatMs(nowhere.meanDelayMs)}`,
      },
    ],
    notes: notesOf(plan),
    sections: [
      {
        heading: 'Each month',
        lead: 'Profit is revenue less the CDN bill and the transit of the origin.',
        body: htmlTable(strategyColumns(plan), STRATEGIES),
      },
      {
        heading: 'Regions',
        lead: 'Each is served by the nearest cache, or by the origin if that is nearer.',
        body: htmlTable(regionColumns(plan), best.regions),
      },
      {
        heading: 'Profit by α and capacity',
        lead: 'The higher α is, the more viewings a delay loses. The ring marks this plan.',
        body: sweepChart(plan, sweep, 'profitUsd', formatUsd),
      },
      {
        heading: 'Caches chosen',
        lead: 'Point at a cell to see its regions.',
        body: choiceGrid(plan, sweep),
      },
      {
        heading: 'Mean delay by α and capacity',
        lead: 'The round trip of a request, averaged over subscribers.',
        body: sweepChart(plan, sweep, 'meanDelayMs', formatMs),
      },
    ],
    css: CHART_CSS,
  };
}
