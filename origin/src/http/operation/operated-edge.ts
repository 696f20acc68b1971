import { now } from '../../clock.js';
import type { EdgeSettings } from '../../edge/options.js';
import type { Counters } from '../../edge/stats.js';
import type { EdgeNode } from '../edge-node.js';
import type { Operated } from './front-door.js';
import { byLabel, type Reading } from './metrics.js';
import { TITLES_SHOWN, titleStatuses } from './status.js';
import type { Traffic } from './traffic.js';

export function operatedEdge(
  node: EdgeNode,
  { name, cacheSizeBytes }: EdgeSettings,
  counters: Counters,
  media: Traffic,
): Operated {
  const { store, color, audience } = node;
  const startedAtMs = now();
  const metric = (suffix: string, help: string, read: Reading['read']): Reading => ({
    name: `paceline_${suffix}`,
    help,
    read,
  });
  return {
    readings: [
      metric('cache_requests_total', 'GET and HEAD requests, by result.', () =>
        byLabel('result', { hit: counters.hits, miss: counters.misses }),
      ),
      metric('cache_collapsed_total', 'Misses that shared a fetch.', () => counters.collapsed),
      metric('cache_stale_total', 'Stale answers in an outage.', () => counters.stale),
      metric('cache_bytes', 'Bytes held, by tier.', () =>
        byLabel('tier', { memory: store.cache.usedBytes, disk: store.diskBytes }),
      ),
      metric('cache_capacity_bytes', 'What memory may hold.', () => cacheSizeBytes),
      metric('cache_entries', 'Entries in memory.', () => store.cache.count),
      metric('fetches_total', 'Fetches, by source.', () =>
        byLabel('source', { upstream: counters.upstreamFetches, peer: counters.peerFetches }),
      ),
      metric('fetched_bytes_total', 'Bytes fetched, by source.', () =>
        byLabel('source', { upstream: counters.upstreamBytes, peer: counters.peerBytes }),
      ),
      metric('peer_failures_total', 'Fetches that a peer failed.', () => counters.peerFailures),
      metric(
        'moved_up_bytes_total',
        'Bytes handed to the edge above.',
        () => counters.movedUpBytes,
      ),
      metric('viewers', 'Viewers in the pacer.', () => audience.pacer.viewerCount),
    ],
    status() {
      const { hits, misses, upstreamBytes, peerBytes } = counters;
      const { sentBytes } = media;
      const held = Array.from(store.cache.titleIds(), (id) => ({ id }));
      const watched = audience.pacer.overview(TITLES_SHOWN);
      const cache = {
        ...{ hits, misses, sentBytes },
        savedBytes: Math.max(sentBytes - upstreamBytes - peerBytes, 0),
        storedBytes: store.cache.usedBytes,
        capacityBytes: cacheSizeBytes,
        diskBytes: store.diskBytes,
      };
      return {
        version: 1,
        role: 'edge',
        name,
        uptimeMs: Math.round(now() - startedAtMs),
        viewers: audience.pacer.viewerCount,
        sentBytes,
        titleCount: new Set([...watched, ...held].map(({ id }) => id)).size,
        titles: titleStatuses(watched, held, (id) => audience.tagOf(id)),
        edges: [{ name, color, cache }],
      };
    },
    async purge(title) {
      const entries = await node.purge(title);
      return { title, entries, edges: [{ name, entries }] };
    },
  };
}
