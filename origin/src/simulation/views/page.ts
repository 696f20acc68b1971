import { formatPercent, htmlTable, type Page } from '../../report/index.js';
import { formatSize } from '../../units.js';
import type { Simulation } from '../index.js';
import { CHART_CSS, originBytesChart, tradeChart } from './charts.js';
import {
  baselineOf,
  describeScenario,
  featuredOf,
  nameOf,
  notesOf,
  resultColumns,
  savingOf,
  verdictOf,
} from './summary.js';

export function simulationPage(simulation: Simulation): Page {
  const { scenario, results } = simulation;
  const featured = featuredOf(simulation);
  const baseline = baselineOf(simulation);
  return {
    title: [scenario.name, scenario.description].filter(Boolean).join(': '),
    summary: verdictOf(simulation),
    headlines: [
      {
        value: formatPercent(savingOf(featured, baseline), 0),
        label: `of origin bytes saved, against ${nameOf(baseline)}`,
      },
      { value: featured.missRatio.toFixed(3), label: `miss ratio of ${nameOf(featured)}` },
      { value: formatPercent(featured.nudgedShare, 0), label: 'of viewing time off normal speed' },
    ],
    notes: notesOf(simulation),
    sections: [
      {
        heading: 'Bytes from the origin',
        lead: `Viewers asked for ${formatSize(featured.requestedBytes)}. An outlined bar knows every request in advance, which no server can.`,
        body: originBytesChart(results, featured),
      },
      {
        heading: 'What nudging buys',
        lead: 'Miss ratio against viewing time off normal speed. Lower and further left is better.',
        body: tradeChart(results, featured),
      },
      {
        heading: 'All results',
        lead: `${describeScenario(simulation)}.`,
        body: htmlTable(resultColumns(simulation), results),
      },
    ],
    css: CHART_CSS,
  };
}
