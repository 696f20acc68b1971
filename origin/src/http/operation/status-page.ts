import {
  barCell,
  type Cell,
  type Column,
  formatCount,
  formatNumber,
  formatPercent,
  htmlTable,
  markup,
  type Markup,
  renderPage,
} from '../../report/index.js';
import { formatSize } from '../../units.js';
import type { CacheStatus, EdgeStatus, Status, TitleStatus } from './status.js';

const NONE = '–';
/** More would overlap on a timeline, so the largest stand for the rest. */
const GROUPS_SHOWN = 60;

const CSS = `
td { vertical-align: middle; white-space: nowrap }
.name { display: block; width: max-content; max-width: 30ch; white-space: normal;
  overflow-wrap: anywhere; font-weight: 600; unicode-bidi: isolate }
.tag { display: inline-flex; gap: 2px; font: 600 11px/18px ui-monospace, monospace }
.tag b { width: 16px; border-radius: 4px; text-align: center; background: var(--rule); color: var(--soft) }
.tag b[style] { background: hsl(var(--hue) 60% 32%); color: #fff }
.timeline { position: relative; display: block; width: max(240px, min(440px, 38vw)); height: 30px;
  margin-inline: 14px; background: linear-gradient(var(--rule) 0 0) center / 100% 4px no-repeat }
.timeline b { position: absolute; top: 50%; translate: -50% -50%; display: grid; place-content: center;
  aspect-ratio: 1; border-radius: 50%; background: var(--accent); color: var(--panel);
  box-shadow: 0 0 0 1.5px var(--panel); font-size: 11px; line-height: 1 }
.timeline .moving { background: var(--warn); border-radius: 4px }
.bar { width: min(110px, 10vw) }
`;

export function renderStatus(status: Status): string {
  const { role, name, titles, titleCount, edges, state } = status;
  const caches = edges.flatMap(({ cache }) => cache ?? []);
  const total = (key: keyof CacheStatus): number => caches.reduce((sum, one) => sum + one[key], 0);
  const ratio = hitRatio({ hits: total('hits'), misses: total('misses') });
  const sharing =
    state?.store === 'redis' ? ` ${formatCount(state.origins, 'origin')} on Redis.` : '';
  const part =
    titles.length < titleCount ? `${titles.length} of ${formatNumber(titleCount)}. ` : '';
  return renderPage({
    title: role === 'origin' ? 'Origin' : `Edge ${name}`,
    summary: `Up for ${clockOf(status.uptimeMs)}. Each node counts from its own start.${sharing}`,
    headlines: [
      { label: 'hit ratio', value: ratio === undefined ? NONE : formatPercent(ratio) },
      { label: 'saved by edges', value: caches.length ? formatSize(total('savedBytes')) : NONE },
      { label: `media sent by this ${role}`, value: formatSize(status.sentBytes) },
      { label: 'viewers paced here', value: formatNumber(status.viewers) },
    ],
    notes: [
      ...(state?.connected === false
        ? ['Redis is out of reach. This origin serves on by itself.']
        : []),
      ...edges.flatMap(({ name, error }) => (error ? `Edge ${name} ${error}.` : [])),
    ],
    sections: [
      {
        heading: 'Titles',
        lead: titles.length
          ? `${part}Each mark is a group, with its size: round at normal speed, square while it moves to join another.`
          : 'None yet.',
        body: titles.length ? htmlTable(TITLE_COLUMNS, titles) : undefined,
      },
      {
        heading: role === 'origin' ? 'Edges' : 'Cache',
        lead: edges.length
          ? 'Saved is what an edge sent, less what it fetched.'
          : 'This origin knows of none. Name them in --topology to see their hits here.',
        body: edges.length ? htmlTable(EDGE_COLUMNS, edges) : undefined,
      },
    ],
    css: CSS,
  });
}

const TITLE_COLUMNS: Column<TitleStatus>[] = [
  { heading: 'Title', cell: ({ id }) => nameCell(id) },
  { heading: 'Class', cell: ({ popularity }) => popularity ?? NONE },
  { heading: 'Tag', cell: ({ tag }) => tagCell(tag) },
  { heading: 'Playing', numeric: true, cell: ({ viewers }) => formatNumber(viewers) },
  { heading: 'Groups', cell: (title) => ({ text: '', html: timeline(title) }) },
  {
    heading: 'Length',
    numeric: true,
    cell: ({ durationMs }) => (durationMs ? clockOf(durationMs) : NONE),
  },
];

const cacheColumn = (heading: string, cell: (cache: CacheStatus) => Cell): Column<EdgeStatus> => ({
  heading,
  numeric: true,
  cell: ({ cache }) => (cache ? cell(cache) : NONE),
});

const EDGE_COLUMNS: Column<EdgeStatus>[] = [
  { heading: 'Edge', cell: ({ name }) => nameCell(name) },
  { heading: 'Color', cell: ({ color }) => tagCell(color) },
  cacheColumn('Requests', ({ hits, misses }) => formatNumber(hits + misses)),
  cacheColumn('Hit ratio', (cache) => {
    const ratio = hitRatio(cache);
    return ratio === undefined ? NONE : barCell(formatPercent(ratio), ratio, true);
  }),
  cacheColumn('Sent', ({ sentBytes }) => formatSize(sentBytes)),
  cacheColumn('Saved', ({ savedBytes }) => formatSize(savedBytes)),
  cacheColumn(
    'Memory',
    (cache) => `${formatSize(cache.storedBytes)} of ${formatSize(cache.capacityBytes)}`,
  ),
  cacheColumn('Disk', ({ diskBytes }) => (diskBytes ? formatSize(diskBytes) : NONE)),
];

const nameCell = (text: string): Cell => ({
  text,
  html: markup`<span class="name">${text}</span>`,
});

function tagCell(tag: string | undefined): Cell {
  if (!tag) return NONE;
  const digits = Array.from(tag, (digit, index) =>
    digit === '1'
      ? markup`<b style="--hue:${160 + (360 * index) / tag.length}">1</b>`
      : markup`<b>0</b>`,
  );
  return { text: tag, html: markup`<span class="tag">${digits}</span>` };
}

function timeline({ groups, durationMs }: TitleStatus): Markup {
  // A live title has no length, so its line ends at the foremost group.
  const lengthMs = durationMs || groups.at(-1)?.positionMs || 1;
  const largest = [...groups].sort((a, b) => b.size - a.size).slice(0, GROUPS_SHOWN);
  const marks = largest.reverse().map(({ positionMs, size, moving }) => {
    const left = (100 * Math.min(Math.max(positionMs / lengthMs, 0), 1)).toFixed(2);
    const width = Math.min(16 + 2 * Math.log2(size), 30).toFixed(0);
    const label = `${formatCount(size, 'viewer')} at ${clockOf(positionMs)}${moving ? ', moving' : ''}`;
    return markup`<b class="${moving ? 'moving' : 'steady'}" style="left:${left}%;width:${width}px" role="img" aria-label="${label}" title="${label}">${size}</b>`;
  });
  return markup`<span class="timeline">${marks}</span>`;
}

function hitRatio({ hits, misses }: { hits: number; misses: number }): number | undefined {
  return hits + misses > 0 ? hits / (hits + misses) : undefined;
}

function clockOf(ms: number): string {
  const seconds = Math.max(Math.floor(ms / 1000), 0);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return parts
    .map((part) => String(part).padStart(2, '0'))
    .join(':')
    .replace(/^(00:)?0?/, '');
}
