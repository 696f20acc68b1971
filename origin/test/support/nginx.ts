import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Daemon, startDaemon } from './daemon.js';
import { findTool } from './tools.js';

const MISSING = 'nginx was not found. Install it, or set NGINX_PATH.';
/** Each defaults to a system folder, which only root may write. */
const TEMP_KINDS = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];

export interface NginxConfig {
  /** Directives of the `http` block. Relative paths lie in the server's own folder. */
  http?: string;
  /** Directives of the one `server` block, without `listen`. */
  server: string;
}

export function findNginx(): string | undefined {
  return findTool('NGINX_PATH', ['nginx'], ['/usr/sbin/nginx']);
}

/** Without nginx, skips the Vitest test and says why; on CI, fails it. */
export function needNginx({ skip }: { skip: (reason: string) => void }): void {
  if (findNginx()) return;
  if (process.env.CI) throw new Error(MISSING);
  skip(MISSING);
}

/** Starts nginx with one worker. In a test, pass its `stop` to `onTestFinished`. */
export async function startNginx({ http = '', server }: NginxConfig): Promise<Daemon> {
  const program = findNginx();
  if (!program) throw new Error(MISSING);
  return startDaemon(program, (folder, port) => {
    writeFileSync(
      join(folder, 'nginx.conf'),
      `daemon off;
      pid nginx.pid;
      events {}
      http {
        access_log off;
        ${TEMP_KINDS.map((kind) => `${kind}_temp_path ${kind};`).join('\n')}
        ${http}
        server {
          listen 127.0.0.1:${port};
          ${server}
        }
      }`,
    );
    return ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
  });
}

/** Starts nginx on a whole `nginx.conf`, which `write` makes for the port that it is to listen on. */
export async function startNginxWith(write: (port: number) => string): Promise<Daemon> {
  const program = findNginx();
  if (!program) throw new Error(MISSING);
  return startDaemon(program, (folder, port) => {
    writeFileSync(join(folder, 'nginx.conf'), write(port));
    return ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr', '-g', 'daemon off;'];
  });
}
