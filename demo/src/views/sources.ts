import type { Audience } from '../audience.js';
import { create, find, part, setAttribute, setText } from '../dom.js';
import type { Delivery } from '../edges/deliveries.js';
import type { Network } from '../edges/network.js';
import { describeSource } from '../edges/source.js';
import type { Viewer } from '../viewer.js';
import { sourceMark } from './swatches.js';
import type { View } from './view.js';

/** A whole merge and some of what follows. A narrow page shows the newest that fit. */
const MAX_COLUMNS = 30;
const COLUMN_PX = 26;
/** Viewers who are apart share the odd segment by luck, so the verdict looks at a few. */
const JUDGED_SEGMENTS = 3;

/** Where each viewer's segments came from, one column a segment, and what they cost the origin. */
export function sources(audience: Audience, network: Network): View {
  const panel = find('#sources');
  const rows = part(panel, 'rows');
  let drawn = '';

  return () => {
    const { played, fetched } = audience.tally;
    setText(part(panel, 'fetched'), String(fetched));
    setText(part(panel, 'played'), String(played));

    const streaming = audience.viewers.filter(({ kind }) => kind.segmented);
    const all = streaming.map(({ deliveries }) => deliveries.all);
    const shared = isShared(all);
    setText(part(panel, 'verdict'), verdictOf(shared, streaming.length));
    setAttribute(panel, 'data-shared', shared === true);

    const columns = Math.min(MAX_COLUMNS, Math.floor(rows.clientWidth / COLUMN_PX) - 1);
    const state = JSON.stringify([columns, audience.viewers.map(({ id }) => id), all]);
    if (state === drawn) return;
    drawn = state;
    const startsS = startsOf(all.flat()).slice(-columns);
    rows.style.setProperty('--columns', String(columns));
    rows.replaceChildren(...audience.viewers.map((viewer) => row(viewer, startsS, network)));
  };
}

const keyOf = ({ startS }: Delivery): number => Math.round(startS);

function startsOf(deliveries: Delivery[]): number[] {
  return [...new Set(deliveries.map(keyOf))].sort((a, b) => a - b);
}

/** Whether the newest segments that all have loaded each took at most one origin fetch. */
function isShared(all: Delivery[][]): boolean | undefined {
  if (all.length < 2) return undefined;
  const newest = startsOf(all.flat())
    .map((startS) => all.flat().filter((delivery) => keyOf(delivery) === startS))
    .filter(({ length }) => length === all.length)
    .slice(-JUDGED_SEGMENTS);
  if (!newest.length) return undefined;
  return newest.every(
    (copies) => copies.filter(({ source }) => source.kind === 'origin').length <= 1,
  );
}

function verdictOf(shared: boolean | undefined, viewers: number): string {
  if (shared === undefined) return viewers < 2 ? 'Nobody to share with' : 'Loading';
  return shared ? 'One fetch serves all' : 'Fetching separately';
}

function row(viewer: Viewer, startsS: number[], network: Network): HTMLElement {
  const item = create('li');
  item.append(create('span', 'number', String(viewer.number)));
  if (!viewer.kind.segmented) {
    const through = viewer.edge ? `through edge ${viewer.edge.name}` : 'from the origin';
    item.append(create('span', 'whole', `One MP4 file, ${through}`));
    return item;
  }
  const deliveries = new Map(viewer.deliveries.all.map((each) => [keyOf(each), each]));
  for (const startS of startsS) {
    const delivery = deliveries.get(startS);
    const mark = delivery ? sourceMark(delivery.source, network.edges) : create('i');
    if (delivery) {
      mark.title = `Segment at ${startS} s, from ${describeSource(delivery.source)}`;
      mark.classList.toggle('waiting', !delivery.played);
    }
    item.append(mark);
  }
  return item;
}
