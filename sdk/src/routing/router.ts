/**
 * This folder is loaded only once a server lists edges. It imports no code from the rest of the
 * SDK, which a bundler would have to split into a further file.
 */
import type { Itinerary } from '../players/player.js';
import { chooseEdge, matching, nearLimitMs, type Edge } from './choice.js';

/** An edge that sends nothing for this long has hung. Well within any forward buffer. */
export const HANG_MS = 3000;
/** With no edge left, the fault may have been the viewer's own network, so they are tried again. */
const REPROBE_MS = 30_000;

/** One request, sent to an edge. */
export interface Detour {
  url: string;
  /** Gives up on that edge. Routing the request again then leads elsewhere. */
  fail(): void;
}

/** Where to fetch a segment. Undefined for the URL as it is. */
export type Router = (url: string) => Detour | undefined;

/** Picks an edge for one viewing, and keeps to it until it fails. Never holds up a request. */
export function startRouter(itinerary: Itinerary): Router {
  const { infoUrl, signal } = itinerary;
  const home = new URL('..', infoUrl).href;
  let edges: Edge[] = [];
  let current: Edge | undefined;
  let probedAtMs = 0;

  const rebase = (url: string, edge: Edge): string =>
    url.startsWith(home) ? `${edge.url}/${url.slice(home.length)}` : url;

  const probeAll = (): void => {
    const startMs = (probedAtMs = performance.now());
    const probe = async (edge: Edge): Promise<void> => {
      const response = await fetch(`${edge.url}/api/info`, {
        signal: AbortSignal.timeout?.(HANG_MS),
      });
      if (!response.ok) throw new Error();
      edge.probeMs = performance.now() - startMs;
    };
    edges = resolveEdges(itinerary);
    for (const edge of edges) probe(edge).catch(() => drop(edge));
  };

  const drop = (edge: Edge): void => {
    edges = edges.filter((other) => other !== edge);
  };

  /** Whether an answer that is still to come could change the choice. */
  const undecided = (): boolean => {
    const timesMs = matching(edges, itinerary.tag()).map(({ probeMs }) => probeMs ?? Infinity);
    const waitedMs = performance.now() - probedAtMs;
    return timesMs.includes(Infinity) && waitedMs <= nearLimitMs(Math.min(...timesMs));
  };

  const choose = (): void => {
    const title = itinerary.title();
    const next = title && !undecided() ? chooseEdge(edges, title, itinerary.tag()) : undefined;
    if (next === current) return;
    current = next;
    itinerary.moveTo((url) => (next ? rebase(url, next) : url), next?.name);
  };

  probeAll();
  return (url) => {
    if (signal.aborted || !url.startsWith(`${home}media/`)) return;
    if (!edges.length && performance.now() - probedAtMs > REPROBE_MS) probeAll();
    if (!current) choose();
    const edge = current;
    return (
      edge && {
        url: rebase(url, edge),
        fail() {
          drop(edge);
          if (edge === current && !signal.aborted) choose();
        },
      }
    );
  };
}

/** The usable entries of the list, each with an absolute URL that has no closing slash. */
function resolveEdges({ edges, infoUrl }: Itinerary): Edge[] {
  return edges.flatMap((edge) => {
    try {
      const { href, protocol } = new URL(edge.url.replace(/\/*$/, '/'), infoUrl);
      const color = typeof edge.color === 'string' ? edge.color : undefined;
      return /^https?:$/.test(protocol) ? [{ name: edge.name, color, url: href.slice(0, -1) }] : [];
    } catch {
      return [];
    }
  });
}
