import type { EdgeInfo } from '../protocol/info.js';
import type { Tag } from '../protocol/tag.js';

/** Timings of a first request vary by about this much, whatever the distance. */
const JITTER_MS = 50;

export interface Edge extends EdgeInfo {
  /** How long it took to answer a probe. Undefined until it has. */
  probeMs?: number;
}

/** The slowest answer that counts as about as near as one of `nearestMs`. */
export const nearLimitMs = (nearestMs: number): number => 2 * nearestMs + JITTER_MS;

/**
 * The edges that keep a title, or all of them if none does. A color shorter than the tag belongs to
 * the tier nearest the viewers, which comes last. An edge with no color keeps any title.
 */
export function matching(edges: Edge[], tag: Tag = ''): Edge[] {
  const keepers = edges.filter(
    ({ color }) =>
      !color || [...color].some((digit, at) => digit === '1' && tag.at(at - color.length) === '1'),
  );
  return keepers.length ? keepers : edges;
}

/**
 * Of the matching edges that are about the nearest, the one that the title ranks first. That is
 * rendezvous hashing (Thaler and Ravishankar): viewers agree without talking, and an edge that
 * comes or goes moves only the titles that rank it first.
 */
export function chooseEdge(edges: Edge[], title: string, tag?: Tag): Edge | undefined {
  const pool = matching(
    edges.filter(({ probeMs }) => probeMs !== undefined),
    tag,
  );
  const limitMs = nearLimitMs(Math.min(...pool.map(({ probeMs }) => probeMs!)));
  const rank = ({ name }: Edge): number => hash(`${name} ${title}`);
  return pool.filter(({ probeMs }) => probeMs! <= limitMs).sort((a, b) => rank(a) - rank(b))[0];
}

/** Multiplies and folds, so that names one character apart rank independently. */
function hash(text: string): number {
  let state = 0;
  for (const character of text) {
    state = Math.imul(state ^ character.codePointAt(0)!, 0x9e3779b1);
    state ^= state >>> 15;
  }
  return state;
}
