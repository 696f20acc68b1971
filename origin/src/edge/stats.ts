/** Totals since the edge started. Bytes are those of bodies. */
export interface Counters {
  /** GET and HEAD requests whose answer began from the store. */
  hits: number;
  /** All other GET and HEAD requests. */
  misses: number;
  /** Misses that shared another's fetch. */
  collapsed: number;
  /** Stale answers given because the upstream failed. */
  stale: number;
  upstreamFetches: number;
  upstreamBytes: number;
  peerFetches: number;
  peerBytes: number;
  /** Fetches that a peer failed and the upstream took over. */
  peerFailures: number;
  movedUp: number;
  movedUpBytes: number;
}

export interface EdgeStats extends Counters {
  storedBytes: number;
  storedEntries: number;
}

export const newCounters = (): Counters => ({
  ...{ hits: 0, misses: 0, collapsed: 0, stale: 0 },
  ...{ upstreamFetches: 0, upstreamBytes: 0, peerFetches: 0, peerBytes: 0, peerFailures: 0 },
  ...{ movedUp: 0, movedUpBytes: 0 },
});
