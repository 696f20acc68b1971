/** A log's report, for a terminal and for a page. */
import { basename } from 'node:path';
import {
  barCell,
  type Column,
  formatCount,
  formatNumber,
  formatPercent,
  htmlTable,
  markup,
  type Page,
  printable,
  textTable,
} from '../../report/index.js';
import { formatSize } from '../../units.js';
import type { LogReport, LogResult } from './index.js';
import type { Skipped } from './read.js';
import { bySize } from './verdict.js';

const RESULT_COLUMNS: Column<LogResult>[] = [
  { heading: 'Cache', cell: (row) => formatSize(row.cacheBytes), numeric: true },
  { heading: 'Policy', cell: ({ policy }) => (policy === 'lru' ? 'lru, as logged' : policy) },
  { heading: 'Pacing', cell: (row) => row.pacing },
  {
    heading: 'Miss ratio',
    cell: (row) => barCell(row.missRatio.toFixed(3), row.missRatio, row.pacing !== 'off'),
    numeric: true,
  },
  { heading: 'Origin bytes', cell: (row) => formatSize(row.originBytes), numeric: true },
  {
    heading: 'Saving',
    cell: ({ policy, saving }) => (policy === 'lru' ? '' : formatPercent(saving)),
    numeric: true,
  },
  {
    heading: 'Time nudged',
    cell: ({ pacing, nudgedShare }) => (pacing === 'off' ? '' : formatPercent(nudgedShare)),
    numeric: true,
  },
];

const SKIPPED_COLUMNS: Column<Skipped>[] = [
  { heading: 'Skipped', cell: (row) => formatNumber(row.lines), numeric: true },
  { heading: 'First at line', cell: (row) => String(row.firstLine), numeric: true },
  { heading: 'Why', cell: (row) => row.explanation },
];

export function logText(report: LogReport): string {
  const { results, verdict, notes, log } = report;
  const facts = inferences(report).map((fact) => `  ${printable(fact)}`);
  return [
    printable(`${log.file}: ${summary(report)}`),
    textTable(RESULT_COLUMNS, results),
    verdict.text,
    ...notes.map((note) => `Note: ${note}`),
    ['What the log shows', ...facts].join('\n'),
    log.skipped.length > 0 ? textTable(SKIPPED_COLUMNS, log.skipped) : 'No line was skipped.',
  ].join('\n\n');
}

export function logPage(report: LogReport): Page {
  const { results, verdict, notes, log } = report;
  const { unpaced, paced } = bySize(results).find(
    ({ lru }) => lru.cacheBytes === verdict.cacheBytes,
  )!;
  const facts = inferences(report).map((fact) => markup`<li>${fact}</li>`);
  const skipped = { heading: 'Skipped lines', body: htmlTable(SKIPPED_COLUMNS, log.skipped) };
  return {
    title: basename(log.file),
    summary: verdict.text,
    headlines: [
      {
        value: formatPercent(paced.saving, 0),
        label: `of origin bytes saved with pacing, at ${formatSize(verdict.cacheBytes)}`,
      },
      { value: formatPercent(unpaced.saving, 0), label: 'saved by next-use alone' },
      { value: formatPercent(paced.nudgedShare, 0), label: 'of viewing time off normal speed' },
    ],
    notes,
    sections: [
      {
        heading: 'Saving by cache size',
        lead: 'Each saving is in origin bytes, against an LRU cache of the same size.',
        body: htmlTable(RESULT_COLUMNS, results),
      },
      { heading: 'What the log shows', lead: summary(report), body: markup`<ul>${facts}</ul>` },
      ...(log.skipped.length > 0 ? [skipped] : []),
    ],
  };
}

function summary({ log }: LogReport): string {
  const requests = formatCount(log.requests, 'media request');
  return `${log.format}, ${formatCount(log.lines, 'line')}, ${requests} in ${roughly(log.durationMs)}. The first ${roughly(log.warmUpMs)} only warm the cache.`;
}

function inferences({ inferred, rebuildError }: LogReport): string[] {
  const { titles, renditions, audioRenditions, segmentMs, playing, withSdk } = inferred;
  const examples = inferred.exampleTitles.map((title) => title || '/').join(', ');
  const segments =
    segmentMs === undefined ? 'Files are read in ranges' : `Segments last ${roughly(segmentMs)}`;
  return [
    `${formatCount(titles, 'title')}, such as ${examples}`,
    `${formatCount(renditions, 'rendition')} (${formatNumber(audioRenditions)} of sound alone), of which ${formatSize(inferred.watchedBytes)} was watched`,
    `${segments}, and players fetch ${roughly(inferred.bufferMs)} ahead`,
    `${formatPercent(inferred.sidShare, 0)} of requests name their session; others are told apart by address and user agent`,
    `${formatCount(inferred.viewings, 'viewing')}: ${formatNumber(playing)} played at normal speed, and ${formatNumber(withSdk)} are taken to have the SDK`,
    `${formatCount(inferred.seeks, 'seek')}, ${formatCount(inferred.pauses, 'pause')} and ${formatCount(inferred.quits, 'early end')}`,
    `Played again unpaced, they give LRU's logged miss ratio to within ${Math.abs(rebuildError).toFixed(3)}`,
  ];
}

function roughly(ms: number): string {
  if (ms < 120_000) return `${formatNumber(ms / 1000)} s`;
  return ms < 7_200_000
    ? `${formatNumber(ms / 60_000, 0)} min`
    : `${formatNumber(ms / 3.6e6, 1)} h`;
}
