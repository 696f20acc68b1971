/** Network results as tables, for a terminal or a page. */
import {
  barCell,
  type Column,
  formatNumber,
  formatPercent,
  htmlTable,
  markup,
  type Page,
} from '../../report/index.js';
import { formatSize } from '../../units.js';
import type { NetworkMeasures } from './cache-network.js';
import type { LinkLoad } from './wires.js';

/** The JSON output has every link. */
const MAX_LINKS_SHOWN = 40;

type Row = NetworkMeasures & { pacing: string; nudgedShare: number };

const busiest = ({ links }: NetworkMeasures): number =>
  links.reduce((most, { bytes }) => Math.max(most, bytes), 0);

export const NETWORK_COLUMNS: Column<Row>[] = [
  { heading: 'Policy', cell: (row) => row.policy },
  { heading: 'Routing', cell: (row) => row.routing },
  { heading: 'Pacing', cell: (row) => row.pacing },
  { heading: 'Miss ratio', cell: (row) => row.missRatio.toFixed(3), numeric: true },
  { heading: 'From origin', cell: (row) => formatSize(row.originBytes), numeric: true },
  { heading: 'All links', cell: (row) => formatSize(row.linkBytes), numeric: true },
  { heading: 'Busiest link', cell: (row) => formatSize(busiest(row)), numeric: true },
  { heading: 'Hops', cell: (row) => row.meanHops.toFixed(2), numeric: true },
  { heading: 'Fetch', cell: (row) => `${formatNumber(row.meanFetchMs, 0)} ms`, numeric: true },
  { heading: 'Nudged', cell: (row) => formatPercent(row.nudgedShare), numeric: true },
];

/** Each row's busiest links, all on one scale. The row with the least traffic starts open. */
export function linkLoadSection(rows: readonly Row[]): Page['sections'][number] {
  const scale = Math.max(...rows.map(busiest));
  const least = Math.min(...rows.map((row) => row.linkBytes));
  const opened = rows.find((row) => row.linkBytes === least);
  const columns: Column<LinkLoad>[] = [
    { heading: 'Link', cell: ({ from, to }) => `${from} – ${to}` },
    { heading: 'Carried', cell: ({ bytes }) => barCell(formatSize(bytes), bytes / scale, true) },
  ];
  return {
    heading: 'Load on each link',
    lead: `Bytes in both directions, for up to ${MAX_LINKS_SHOWN} of the busiest links.`,
    body: rows.map((row) => {
      const links = row.links.toSorted((a, b) => b.bytes - a.bytes).slice(0, MAX_LINKS_SHOWN);
      const summary = `${row.policy}, ${row.routing} routing, pacing ${row.pacing}: ${formatSize(row.linkBytes)}`;
      const open = row === opened ? markup` open` : undefined;
      return markup`<details${open}><summary>${summary}</summary>${htmlTable(columns, links)}</details>\n`;
    }),
  };
}
