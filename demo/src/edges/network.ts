import type { EdgeInfo, Info, PopularityClass, Tag } from '../../../sdk/src/protocol/index.js';
import { chooseEdge } from '../../../sdk/src/routing/choice.js';

/** Several times in each of the demo's popularity windows. */
const POLL_MS = 1000;

export interface Title {
  id: string;
  urls: string[];
  popularity: PopularityClass;
  tag: Tag;
}

export interface EdgeStats {
  name: string;
  color: Tag;
  storedBytes: number;
  capacityBytes: number;
}

async function getJson<T>(path: string): Promise<T> {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`${path} answered ${response.status}.`);
  return (await response.json()) as T;
}

/** What the origin and its edges last said of themselves. */
export class Network {
  /** With whole URLs. */
  edges: readonly EdgeInfo[] = [];
  stats: readonly EdgeStats[] = [];
  titles: readonly Title[] = [];
  reachable = true;

  /** Settles after the first try, and keeps asking. */
  async watch(): Promise<void> {
    try {
      if (!document.hidden || !this.edges.length) await this.#refresh();
      this.reachable = true;
    } catch {
      this.reachable = false;
    }
    setTimeout(() => void this.watch(), POLL_MS);
  }

  /** The edge that the SDK picks for a title, given that all of the demo's are equally near. */
  edgeFor(titleId: string): EdgeInfo | undefined {
    const tag = this.titles.find(({ id }) => id === titleId)?.tag;
    const probed = this.edges.map((edge) => ({ ...edge, probeMs: 0 }));
    // The SDK knows a title as `Paceline-Title` spells it, in quotes.
    return chooseEdge(probed, `"${titleId}"`, tag);
  }

  async #refresh(): Promise<void> {
    if (!this.edges.length) {
      const infoUrl = new URL('api/info', document.baseURI);
      const { edges } = await getJson<Info>(infoUrl.href);
      this.edges = edges.map((edge) => ({
        ...edge,
        url: new URL(edge.url, infoUrl).href.replace(/\/$/, ''),
      }));
    }
    [this.titles, this.stats] = await Promise.all([
      getJson<Title[]>('api/titles'),
      getJson<EdgeStats[]>('demo/edges'),
    ]);
  }
}
