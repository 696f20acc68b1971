import {
  barCell,
  type Column,
  formatCount,
  formatPercent,
  htmlTable,
  type Page,
  printable,
  textTable,
} from '../../report/index.js';
import { formatSize } from '../../units.js';
import { linkLoadSection, NETWORK_COLUMNS, type NetworkResult } from '../network/index.js';
import type { Scenario } from '../scenario.js';
import { describeScenario, judgePacing, nameOf, savingOf } from './summary.js';

export interface NetworkSimulation {
  scenario: Scenario;
  seeds: number[];
  edges: number;
  /** Where the topology is not what the file asked for. */
  notes: string[];
  results: NetworkResult[];
}

export function networkText(simulation: NetworkSimulation): string {
  return [
    `${printable(simulation.scenario.name)}: ${describe(simulation)}`,
    textTable(NETWORK_COLUMNS, simulation.results),
    ...simulation.notes.map(printable),
    verdictOf(simulation.results),
  ].join('\n\n');
}

export function networkPage(simulation: NetworkSimulation): Page {
  const { scenario, results, notes } = simulation;
  const best = bestOf(results);
  const bars = (heading: string, key: 'originBytes' | 'linkBytes'): Column<NetworkResult> => {
    const most = Math.max(...results.map((row) => row[key]));
    return { heading, cell: (row) => barCell(formatSize(row[key]), row[key] / most, row === best) };
  };
  const traffic: Column<NetworkResult>[] = [
    { heading: 'Design', cell: designOf },
    bars('From the origin', 'originBytes'),
    bars('Over all links', 'linkBytes'),
  ];
  return {
    title: [scenario.name, scenario.description].filter(Boolean).join(': '),
    summary: verdictOf(results),
    headlines: [
      { value: formatPercent(savingOf(best, results[0]!), 0), label: 'of origin bytes saved' },
      { value: best.meanHops.toFixed(2), label: 'hops for a request, on average' },
      { value: formatPercent(best.nudgedShare, 0), label: 'of viewing time off normal speed' },
    ],
    notes,
    sections: [
      { heading: 'Traffic', body: htmlTable(traffic, results) },
      {
        heading: 'All results',
        lead: `${describe(simulation)}.`,
        body: htmlTable(NETWORK_COLUMNS, results),
      },
      linkLoadSection(results),
    ],
  };
}

function describe(simulation: NetworkSimulation): string {
  return `${formatCount(simulation.edges, 'edge')}, ${describeScenario(simulation)}`;
}

function designOf(result: NetworkResult): string {
  return `${nameOf(result)} (${result.routing} routing)`;
}

/** The least traffic over all links, from a design that edges can run if there is one. */
function bestOf(results: NetworkResult[]): NetworkResult {
  const isIdeal = ({ policy, routing }: NetworkResult): number =>
    +(policy === 'near-optimal' || routing === 'nearest-copy');
  return results.toSorted((a, b) => isIdeal(a) - isIdeal(b) || a.linkBytes - b.linkBytes)[0]!;
}

function verdictOf(results: NetworkResult[]): string {
  const [first, best] = [results[0]!, bestOf(results)];
  if (best.requests === 0) return 'Nobody watched; give more viewers or a longer measure.';
  const traffic = ({ linkBytes, originBytes }: NetworkResult): string =>
    `${formatSize(linkBytes)} over all links and ${formatSize(originBytes)} from the origin`;
  const against = best === first ? '' : `, against ${traffic(first)} for ${designOf(first)}`;
  const outcome = `${designOf(best)} carries ${traffic(best)}${against}.`;
  const unpaced = results.find(
    ({ policy, routing, pacing }) =>
      policy === best.policy && routing === best.routing && pacing === 'off',
  );
  return unpaced && unpaced !== best ? `${outcome} ${judgePacing(best, unpaced)}` : outcome;
}
