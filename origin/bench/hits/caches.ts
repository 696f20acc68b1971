/** The three caches, each with `tag` and `CMCD` out of its key and no access log. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startNginx } from '../../test/support/nginx.js';
import { startVarnish } from '../../test/support/varnish.js';
import { type Running, startPaceline } from './paceline.js';

/** The unit of the times in `/proc`, on every Linux that Node runs on. */
const TICKS_PER_SECOND = 100;

const pidIn = (...path: string[]): number => parseInt(readFileSync(join(...path), 'utf8'));

export const CACHES = {
  async nginx(upstream: string): Promise<Running> {
    const daemon = await startNginx({
      http: 'proxy_cache_path cache keys_zone=hits:1m; sendfile on; keepalive_requests 1000000;',
      server: `location / { proxy_pass ${upstream}; proxy_cache hits; proxy_cache_key $uri; }`,
    });
    return { ...daemon, pid: pidIn(daemon.folder, 'nginx.pid') };
  },

  async varnish(upstream: string): Promise<Running> {
    const daemon = await startVarnish({
      vcl: `vcl 4.1;
        backend origin { .host = "${new URL(upstream).host}"; }
        sub vcl_recv { set req.url = regsub(req.url, "\\?.*", ""); }`,
      storage: ['malloc,256m'],
    });
    return { ...daemon, pid: pidIn(daemon.folder, 'state', '_.pid') };
  },

  paceline: (upstream: string, nodeArgs: string[]): Promise<Running> =>
    startPaceline(['edge', upstream, '--name', 'bench', '--secret', SECRET], nodeArgs),
};

/** With a secret, the edge also counts its viewers for the origin, as it would in production. */
export const SECRET = 'only-for-this-benchmark';

/** User and system time of a process and its children, over all their threads. */
export function cpuSecondsOf(pid: number): number {
  let ticks = 0;
  for (const name of readdirSync('/proc').filter((entry) => /^\d+$/.test(entry))) {
    const stat = statOf(name);
    if (Number(name) === pid || stat[1] === pid) ticks += stat[11]! + stat[12]!;
  }
  return ticks / TICKS_PER_SECOND;
}

/** The fields after the command's name, or none if the process has just ended. */
function statOf(pid: string): number[] {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)!.split(' ').map(Number);
  } catch {
    return [];
  }
}
