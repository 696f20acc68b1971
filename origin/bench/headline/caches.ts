/** The three caches under test, each given the same number of bytes. */
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { startNginx } from '../../test/support/nginx.js';
import { startVarnish } from '../../test/support/varnish.js';
import { startNode } from './node.js';

export interface CacheSettings {
  upstream: string;
  capacityBytes: number;
  segmentBytes: number;
  reportIntervalMs: number;
}

export interface Holding {
  objects: number;
  bytes: number;
}

export interface CacheUnderTest {
  url: string;
  /** Only a cache that paces needs to know the viewers' time. */
  advanceTo?(elapsedMs: number): Promise<unknown>;
  /** What it holds at this moment, with the overhead that it counts. */
  holding(): Promise<Holding>;
  stop(): Promise<void>;
}

async function paceline(settings: CacheSettings, pacing?: 'off'): Promise<CacheUnderTest> {
  const { upstream, capacityBytes: cacheSizeBytes, reportIntervalMs } = settings;
  const edge = await startNode({ edge: { upstream, cacheSizeBytes, reportIntervalMs, pacing } });
  let nowMs = 0;
  return {
    ...edge,
    advanceTo: (elapsedMs) => edge.advanceTo((nowMs = elapsedMs)),
    async holding() {
      const { stats } = await edge.advanceTo(nowMs);
      return { objects: stats!.storedEntries, bytes: stats!.storedBytes };
    },
  };
}

const PAGE_BYTES = 4096;
const KEYS_PER_PAGE = 32;
/** What a key zone spends on itself. */
const RESERVED_PAGES = 2;

/**
 * nginx enforces `max_size` from a process that sleeps for up to 10 s, which here is many turnovers
 * of the cache. A full key zone makes it evict at once, in the same least-recently-used order, so
 * the zone is sized to the cache, rounded up to a page in nginx's favor.
 */
async function nginx(settings: CacheSettings): Promise<CacheUnderTest> {
  const { upstream, capacityBytes, segmentBytes } = settings;
  const pages = Math.ceil(capacityBytes / segmentBytes / KEYS_PER_PAGE) + RESERVED_PAGES;
  const server = await startNginx({
    http: `
      sendfile on;
      keepalive_requests 100000000;
      proxy_cache_path cache keys_zone=video:${pages * PAGE_BYTES} inactive=1d use_temp_path=off;
      upstream origin { server ${new URL(upstream).host}; keepalive 32; keepalive_requests 100000000; }`,
    server: `
      location / {
        proxy_pass http://origin$uri;
        proxy_http_version 1.1;
        proxy_set_header Connection "";
        proxy_buffers 8 64k;
        proxy_cache video;
        proxy_cache_key $uri;
        proxy_cache_lock on;
        proxy_cache_revalidate on;
      }`,
  });
  const folder = join(server.folder, 'cache');
  return {
    ...server,
    async holding() {
      const sizes = readdirSync(folder).flatMap(
        (name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? [],
      );
      return { objects: sizes.length, bytes: sizes.reduce((sum, size) => sum + size, 0) };
    },
  };
}

async function varnish({ upstream, capacityBytes }: CacheSettings): Promise<CacheUnderTest> {
  const { hostname, port } = new URL(upstream);
  const server = await startVarnish({
    vcl: `vcl 4.1;
      backend origin { .host = "${hostname}"; .port = "${port}"; }
      sub vcl_recv { set req.url = regsub(req.url, "\\?.*", ""); }`,
    storage: [`video=malloc,${capacityBytes}`],
    // By default a hit renews an object once in 2 s, which in compressed time is first in, first out.
    parameters: { lru_interval: 0 },
  });
  return {
    ...server,
    async holding() {
      const counters = await server.counters();
      return {
        objects: counters['MAIN.n_object']!,
        // Transient storage has no limit, so it must not hide anything.
        bytes: counters['SMA.video.g_bytes']! + counters['SMA.Transient.g_bytes']!,
      };
    },
  };
}

export const CACHES = {
  nginx,
  varnish,
  paceline: (settings: CacheSettings) => paceline(settings),
  unpaced: (settings: CacheSettings) => paceline(settings, 'off'),
};
export type CacheName = keyof typeof CACHES;
