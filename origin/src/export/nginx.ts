import { REPORT_HEADERS } from '../../../sdk/src/protocol/index.js';
import { OptionError } from '../option-checks.js';
import { nginxMaps } from './nginx-maps.js';
import type { CachePlan } from './plan.js';
import { indent, lines, quoted } from './text.js';

export interface NginxOptions {
  cacheDir?: string;
  /** Only what belongs inside an existing `http` block. */
  site?: boolean;
}

/** Each defaults to a system folder, which only root may write. */
const TEMP_KINDS = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
/** A megabyte of index holds 8,000 keys. This allows for entries as small as 64 kB. */
const BYTES_PER_INDEX_MB = 8000 * 64_000;
/** Room for 32 million entries. */
const MAX_INDEX_MB = 4096;
const LOOPBACK_OF: Record<string, string> = { '0.0.0.0': '127.0.0.1', '[::]': '[::1]' };

const block = (head: string, ...body: Parameters<typeof lines>): string =>
  `${head} {\n${indent(lines(...body))}\n}`;

export function nginxConfig(plan: CachePlan, options: NginxOptions = {}): string {
  const { site, cacheDir = site ? '/var/cache/paceline-nginx' : 'cache' } = options;
  if (!/^[^"\\$\p{Cc}]+$/u.test(cacheDir)) {
    throw new OptionError('cacheDir', 'must be a path with no ", \\, $ or line break in it');
  }
  const indexMb = Math.min(Math.ceil(plan.cacheSizeBytes / BYTES_PER_INDEX_MB), MAX_INDEX_MB);
  const store =
    `proxy_cache_path "${cacheDir}" levels=1:2 keys_zone=paceline:${indexMb}m ` +
    `max_size=${plan.cacheSizeBytes} inactive=7d use_temp_path=off;`;
  const http = [store, upstreams(plan), nginxMaps(plan), server(plan)].join('\n\n');

  const head = `# ${plan.title}. Written by \`paceline export nginx\`.`;
  if (site) return lines(head, '# Include it in the http block, as from conf.d.', '', http, '');
  return lines(
    head,
    '# Save it as nginx.conf in a folder of its own, and there run: nginx -p "$PWD" -c nginx.conf',
    '',
    'worker_processes auto;',
    'pid nginx.pid;',
    'error_log error.log;',
    block('events', 'worker_connections 4096;'),
    '',
    block(
      'http',
      'access_log access.log combined buffer=64k flush=5s;',
      'sendfile on;',
      TEMP_KINDS.map((kind) => `${kind}_temp_path ${kind}_temp;`),
      '',
      http,
    ),
    '',
  );
}

function upstreams({ upstream, peers, host, port }: CachePlan): string {
  // Node closes an idle connection after 5 s.
  const keepAlive = ['keepalive 32;', 'keepalive_timeout 4s;'];
  return lines(
    block('upstream paceline_upstream', `server ${upstream.hostname}:${upstream.port};`, keepAlive),
    // `error_page` would be the plainer fallback, but the slice module loses its place in one.
    peers.map((peer) =>
      block(
        `upstream ${peer.id}`,
        `# ${quoted(peer.name)}, color ${peer.color}`,
        `server ${peer.hostname}:${peer.port} max_fails=1 fail_timeout=5s;`,
        '# Our own address. A request that comes back goes to the upstream.',
        `server ${LOOPBACK_OF[host] ?? host}:${port} backup max_fails=0;`,
        keepAlive,
      ),
    ),
  );
}

function forwarded(host: string): string[] {
  return [
    `proxy_set_header Host ${host};`,
    'proxy_set_header Via $paceline_via;',
    'proxy_set_header CDN-Loop $paceline_loop;',
    '# Without this, the origin would take every viewer for a local administrator.',
    'proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;',
    'proxy_set_header X-Forwarded-Proto $scheme;',
    'proxy_set_header X-Forwarded-Host "";',
  ];
}

function server(plan: CachePlan): string {
  const { upstream, token, color } = plan;
  return block(
    'server',
    `listen ${plan.host}:${plan.port};`,
    'large_client_header_buffers 4 16k;',
    `if ($http_cdn_loop ~ "${token}.*${token}") { return 508; }`,
    'rewrite ^ /$paceline_lane last;',
    '',
    'proxy_http_version 1.1;',
    'proxy_connect_timeout 5s;',
    'proxy_read_timeout 30s;',
    '# The head of a stored response holds its key, which may be a long signed URL.',
    'proxy_buffer_size 16k;',
    'proxy_buffers 8 16k;',
    upstream.secure && [
      'proxy_ssl_server_name on;',
      `proxy_ssl_name ${upstream.hostname};`,
      'proxy_ssl_protocols TLSv1.2 TLSv1.3;',
      'proxy_ssl_verify on;',
      'proxy_ssl_verify_depth 4;',
      'proxy_ssl_trusted_certificate /etc/ssl/certs/ca-certificates.crt;',
    ],
    forwarded('$paceline_host'),
    'proxy_set_header Connection "";',
    'proxy_set_header Range $slice_range;',
    '# No report goes up with a segment, so no hint comes back to be stored.',
    REPORT_HEADERS.map((name) => `proxy_set_header ${name} "";`),
    '',
    'proxy_cache paceline;',
    'proxy_cache_key "$paceline_target $slice_range";',
    'proxy_no_cache $paceline_refused;',
    'proxy_cache_lock_timeout 2s;',
    // A 304 renews an entry without asking `proxy_no_cache`, so a title would never lose its place.
    !color && 'proxy_cache_revalidate on;',
    '',
    cacheLanes(plan),
    passLane(plan),
  );
}

function upstreamOf({ upstream }: CachePlan): string {
  return `${upstream.secure ? 'https' : 'http'}://paceline_upstream`;
}

function cacheLanes(plan: CachePlan): string[] {
  const toUpstream = `proxy_pass ${upstreamOf(plan)}$paceline_target;`;
  const sources: Record<string, string[]> = {
    shared: ['proxy_cache_lock on;', toUpstream],
    alone: [toUpstream],
  };
  if (plan.peers.length > 0) {
    sources.peer = [
      `proxy_connect_timeout ${Math.min(plan.peerTimeoutMs, 1000)}ms;`,
      `proxy_read_timeout ${plan.peerTimeoutMs}ms;`,
      'proxy_next_upstream error timeout invalid_header http_502 http_503 http_504;',
      'proxy_pass http://$paceline_peer$paceline_target${paceline_joint}tag=$paceline_tag;',
    ];
  }
  return Object.entries(sources).flatMap(([source, directives]) =>
    ['whole', 'sliced'].map((extent) =>
      block(
        `location = /${source}-${extent}`,
        extent === 'sliced' && 'slice 1m;',
        directives,
        ['CMSD-Dynamic', 'Server-Timing', 'Cache-Status'].map(
          (name) => `proxy_hide_header ${name};`,
        ),
        'add_header Server-Timing $paceline_timing;',
        `add_header Cache-Status "${plan.token}; $paceline_status" always;`,
      ),
    ),
  );
}

function passLane(plan: CachePlan): string {
  return block(
    'location = /pass',
    'proxy_cache off;',
    'proxy_buffering off;',
    "# A room's socket may be quiet, and an edge's counts may be large.",
    'proxy_read_timeout 10m;',
    'client_max_body_size 8m;',
    forwarded(`"${plan.upstream.host}"`),
    'proxy_set_header Upgrade $http_upgrade;',
    'proxy_set_header Connection $paceline_connection;',
    `proxy_pass ${upstreamOf(plan)}$request_uri;`,
  );
}
