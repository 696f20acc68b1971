/** What the terminal and the page both say. */
import { type Column, formatCount, formatNumber, formatPercent } from '../../report/index.js';
import { formatDuration, formatSize } from '../../units.js';
import type { MeanResult, Result, Simulation } from '../index.js';
import { measuredPeriod } from '../scenario.js';

/** Below this cut in origin bytes, pacing is not worth a change to anyone's playback. */
const WORTHWHILE_SAVING = 0.05;
/** These know the future, so no server can run them. */
export const OFFLINE_POLICIES = ['belady', 'fixed-set'];

export function findResult(
  { results }: Simulation,
  policy: string,
  pacing: string,
): MeanResult | undefined {
  return results.find((result) => result.policy === policy && result.pacing === pacing);
}

/** Unpaced LRU, as an ordinary cache would do; failing that, the first row. */
export function baselineOf(simulation: Simulation): MeanResult {
  return findResult(simulation, 'lru', 'off') ?? simulation.results[0]!;
}

/** What an edge does by default; failing that, the best row that a server could run. */
export function featuredOf(simulation: Simulation): MeanResult {
  const isOffline = ({ policy }: MeanResult): number => +OFFLINE_POLICIES.includes(policy);
  const [best] = simulation.results.toSorted(
    (a, b) => isOffline(a) - isOffline(b) || a.originBytes - b.originBytes,
  );
  return findResult(simulation, 'next-use', 'merge') ?? best!;
}

export function savingOf(result: Result, against: Result): number {
  return against.originBytes > 0 ? 1 - result.originBytes / against.originBytes : 0;
}

export function nameOf({ policy, pacing }: Result): string {
  return pacing === 'off' ? `unpaced ${policy}` : `${policy} with ${pacing} pacing`;
}

export function describeScenario({ scenario, seeds }: Omit<Simulation, 'results'>): string {
  const { titles, titleMs, viewers, cacheBytes, ladder, bufferMs, sdkShare } = scenario;
  const { fromMs, untilMs } = measuredPeriod(scenario);
  const parts = [
    `${formatCount(titles, 'title')} of ${formatSpan(titleMs)}`,
    formatCount(viewers, 'viewer'),
    `a ${formatSize(cacheBytes)} cache`,
    ladder.length > 1 && `${ladder.length} renditions`,
    bufferMs > 0 && `a ${formatDuration(bufferMs)} buffer`,
    sdkShare < 1 && `${formatPercent(sdkShare, 0)} with the SDK`,
    `measured over ${formatSpan(untilMs - fromMs)}`,
    seeds.length > 1 ? `mean of seeds ${seeds[0]} to ${seeds.at(-1)}` : `seed ${seeds[0]}`,
  ];
  return parts.filter(Boolean).join(', ');
}

export function verdictOf(simulation: Simulation): string {
  const featured = featuredOf(simulation);
  const baseline = baselineOf(simulation);
  if (featured.requests === 0) return 'Nobody watched; give more viewers or a longer measure.';

  const saving = savingOf(featured, baseline);
  const outcome =
    featured === baseline
      ? `${nameOf(featured)} fetches ${formatSize(featured.originBytes)} from the origin.`
      : `${nameOf(featured)} fetches ${formatPercent(Math.abs(saving), 0)} ` +
        `${saving < 0 ? 'more' : 'less'} from the origin than ${nameOf(baseline)}.`;
  const unpaced = findResult(simulation, featured.policy, 'off');
  return unpaced && unpaced !== featured ? `${outcome} ${judgePacing(featured, unpaced)}` : outcome;
}

export function judgePacing(paced: Result, unpaced: Result): string {
  const gain = savingOf(paced, unpaced);
  const judgment = gain >= WORTHWHILE_SAVING ? 'Pacing pays' : 'Pacing does not pay here';
  return (
    `${judgment}: it saves ${gain > 0 ? formatPercent(gain, 0) : 'nothing'} over ` +
    `${nameOf(unpaced)}, with ${formatPercent(paced.nudgedShare, 0)} of viewing time nudged.`
  );
}

export function notesOf({ scenario, results }: Simulation): string[] {
  const approximate =
    new Set(scenario.ladder.map(({ kbps }) => kbps)).size > 1 &&
    results.some(({ policy }) => policy === 'belady');
  return approximate ? ['Segments differ in size, so belady is a guide, not a strict bound.'] : [];
}

export function resultColumns(simulation: Simulation): Column<MeanResult>[] {
  const baseline = baselineOf(simulation);
  const figure = (heading: string, cell: (row: MeanResult) => string): Column<MeanResult> => ({
    heading,
    cell,
    numeric: true,
  });
  const range = figure('Over seeds', (row) =>
    row.missRatioRange.map((ratio) => ratio.toFixed(3)).join(' to '),
  );
  return [
    { heading: 'Pacing', cell: (row) => row.pacing },
    { heading: 'Policy', cell: (row) => row.policy },
    figure('Miss ratio', (row) => row.missRatio.toFixed(3)),
    ...(simulation.seeds.length > 1 ? [range] : []),
    figure('Origin bytes', (row) => formatSize(row.originBytes)),
    figure('Saved', (row) => (row === baseline ? '-' : formatPercent(savingOf(row, baseline)))),
    figure('Hops', (row) => row.meanHops.toFixed(2)),
    figure('Fetch time', (row) => `${formatNumber(row.meanFetchMs, 0)} ms`),
    figure('Nudged', (row) => formatPercent(row.nudgedShare)),
  ];
}

function formatSpan(ms: number): string {
  return ms < 120_000 ? formatDuration(ms) : `${formatNumber(ms / 60_000, 0)} min`;
}
