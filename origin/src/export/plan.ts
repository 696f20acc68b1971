/** What one exported cache is to do, whichever program runs it. */
import { isIP } from 'node:net';
import { UsageError } from '../errors.js';
import { OptionError } from '../option-checks.js';
import { edgeView, type Topology } from '../planning/topology/index.js';
import { quoted, type Server, serverAt, tokenFor } from './text.js';

export interface ExportOptions {
  upstream?: string;
  topology?: Topology;
  name?: string;
  color?: string;
  host?: string;
  port?: number;
  cacheSizeBytes?: number;
  peerTimeoutMs?: number;
}

export interface Peer extends Server {
  /** Its identifier in the configuration. */
  id: string;
  name: string;
  color: string;
}

export interface CachePlan {
  /** Says which cache this is, fit for a comment. */
  title: string;
  token: string;
  /** With none, everything cacheable is stored. */
  color?: string;
  upstream: Server;
  /** Nearest first. */
  peers: Peer[];
  /** An IPv6 address is in brackets. */
  host: string;
  port: number;
  cacheSizeBytes: number;
  peerTimeoutMs: number;
}

export const EXPORT_DEFAULTS = {
  // Where `paceline serve` listens.
  upstream: 'http://127.0.0.1:8080',
  host: '127.0.0.1',
  port: 8081,
  // What the origin takes an edge to hold.
  cacheSizeBytes: 2e9,
  // A peer may itself be waiting on the origin, and a forward buffer outlasts this.
  peerTimeoutMs: 5000,
} satisfies ExportOptions;

/** Varnish refuses a smaller store. */
const MIN_CACHE_BYTES = 2 ** 20;
const MAX_CACHE_BYTES = 1e15;
const MAX_PEER_TIMEOUT_MS = 600_000;

export function planCache(options: ExportOptions): CachePlan {
  const { topology, name } = options;
  if (topology && !name) {
    throw new OptionError('topology', 'needs --name, to say which of its nodes this cache is');
  }
  const view = topology && edgeView(topology, name!);
  const color = view?.color ?? options.color;
  if (options.color !== undefined && options.color !== color) {
    throw new OptionError(
      'color',
      `is ${options.color}, but the topology gives ${name} ${color}; leave it out`,
    );
  }
  if (color !== undefined && !/^(?=0*1)[01]{1,128}$/.test(color)) {
    throw new OptionError('color', 'must be binary digits with a 1 among them, such as 0010');
  }

  const upstreamUrl = options.upstream ?? view?.originUrl ?? EXPORT_DEFAULTS.upstream;
  const upstream = serverAt(upstreamUrl, 'the upstream');
  const peers = (view?.routes ?? []).map(({ name, color, url }, at) => {
    const server = peerAt(url, name, upstream);
    return { ...server, name, color, id: `paceline_peer_${at + 1}` };
  });

  const ownUrl = topology?.edges.find((edge) => edge.name === name)?.url;
  const ownPort = ownUrl ? serverAt(ownUrl, `the url of ${quoted(name!)}`).port : undefined;
  const {
    host = EXPORT_DEFAULTS.host,
    port = ownPort ?? EXPORT_DEFAULTS.port,
    cacheSizeBytes = view?.capacityBytes ?? EXPORT_DEFAULTS.cacheSizeBytes,
    peerTimeoutMs = EXPORT_DEFAULTS.peerTimeoutMs,
  } = options;
  if (!Number.isInteger(port) || port < 1 || port > 65_535) {
    throw new OptionError('port', 'must be a whole number from 1 to 65535');
  }
  if (!(cacheSizeBytes >= MIN_CACHE_BYTES && cacheSizeBytes <= MAX_CACHE_BYTES)) {
    throw new UsageError('the cache must hold from 1MiB to 1PB; give such a --cache-size');
  }
  if (!(peerTimeoutMs >= 1 && peerTimeoutMs <= MAX_PEER_TIMEOUT_MS)) {
    throw new OptionError('peerTimeoutMs', 'must be from 1ms to 10m');
  }

  return {
    title: `${name ? quoted(name) : 'A cache'} for Paceline, ${color ? `color ${color}` : 'with no color'}`,
    token: tokenFor(name ?? 'edge', name ?? [upstream.host, port, color].join()),
    host: addressOf(host),
    peerTimeoutMs: Math.round(peerTimeoutMs),
    ...{ color, upstream, peers, port, cacheSizeBytes },
  };
}

function peerAt(url: string, name: string, upstream: Server): Server {
  const peer = serverAt(url, `the url of ${quoted(name)}`);
  if (peer.secure || peer.prefix !== upstream.prefix) {
    throw new UsageError(
      `the url of ${quoted(name)} is ${url}, but these caches reach a peer over plain HTTP and ` +
        `under the upstream's path; write it like http://${peer.host}${upstream.prefix}, ` +
        'and give viewers another as its publicUrl',
    );
  }
  return peer;
}

function addressOf(host: string): string {
  const bare = host === 'localhost' ? '127.0.0.1' : host.replace(/^\[(.*)\]$/, '$1');
  if (!isIP(bare) || bare.includes('%')) {
    throw new OptionError('host', 'must be an IP address, such as 127.0.0.1 or 0.0.0.0');
  }
  return isIP(bare) === 6 ? `[${bare}]` : bare;
}
