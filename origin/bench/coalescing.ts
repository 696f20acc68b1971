/**
 * Twenty simultaneous misses on an upstream that takes 50 ms: the built edge beside nginx with its
 * cache lock, and beside no cache. Run `npm run build` first. nginx is left out if it is missing.
 */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { request } from 'undici';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const VIEWERS = 20;
const DELAY_MS = 50;
const SEGMENT = Buffer.alloc(500_000);
const WARM_ROUNDS = 5;
const ROUNDS = 20;

async function portOf(server: Server): Promise<number> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

async function freePort(): Promise<number> {
  const server = createServer();
  const port = await portOf(server);
  await once(server.close(), 'close');
  return port;
}

let fetches = 0;
const upstream = createServer(({ url }, response) => {
  if (url?.endsWith('.ts')) fetches++;
  response.setHeader('Cache-Control', 'max-age=60');
  setTimeout(() => response.end(SEGMENT), DELAY_MS);
});
const upstreamPort = await portOf(upstream);
const upstreamUrl = `http://127.0.0.1:${upstreamPort}`;

async function download(port: number, path: string): Promise<void> {
  const { body } = await request(`http://127.0.0.1:${port}${path}`);
  let bytes = 0;
  for await (const chunk of body) bytes += chunk.length;
  if (bytes !== SEGMENT.length) throw new Error(`${path} came with ${bytes} bytes`);
}

async function measure(server: string, port: number): Promise<object> {
  for (let tries = 100; ; await sleep(100)) {
    const error = await download(port, '/ready').catch((cause: Error) => cause);
    if (!error) break;
    if (--tries === 0) throw error;
  }
  const times: number[] = [];
  for (let round = -WARM_ROUNDS; round < ROUNDS; round++) {
    if (round === 0) fetches = 0;
    const startMs = performance.now();
    await Promise.all(Array.from({ length: VIEWERS }, () => download(port, `/${round}.ts`)));
    if (round >= 0) times.push(Math.round(performance.now() - startMs));
  }
  times.sort((a, b) => a - b);
  return {
    server,
    'fetches a round': fetches / ROUNDS,
    'last byte, median ms': times[ROUNDS / 2],
    'worst ms': times.at(-1),
  };
}

async function measureProcess(
  server: string,
  command: string,
  argsFor: (port: number) => string[],
): Promise<object> {
  const port = await freePort();
  const child = spawn(command, argsFor(port), { stdio: ['ignore', 'ignore', 'inherit'] });
  const closed = once(child, 'close');
  try {
    return await measure(server, port);
  } finally {
    child.kill();
    await closed;
  }
}

function nginxArgs(folder: string, port: number): string[] {
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${kind};`,
  );
  // Started by root, its workers run as another user.
  chmodSync(folder, 0o755);
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; pid nginx.pid; events {}
    http {
      access_log off; ${scratch.join(' ')}
      proxy_cache_path cache keys_zone=video:1m;
      server {
        listen 127.0.0.1:${port};
        location / { proxy_pass ${upstreamUrl}; proxy_cache video; proxy_cache_lock on; }
      }
    }`,
  );
  return ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
}

const folder = mkdtempSync(join(tmpdir(), 'paceline-'));
try {
  const rows = [
    await measure('no cache', upstreamPort),
    await measureProcess('paceline edge', process.execPath, (port) => [
      CLI,
      'edge',
      upstreamUrl,
      `--port=${port}`,
    ]),
  ];
  if (!spawnSync('nginx', ['-v']).error) {
    rows.push(await measureProcess('nginx', 'nginx', (port) => nginxArgs(folder, port)));
  }
  console.table(rows);
} finally {
  upstream.close().closeAllConnections();
  rmSync(folder, { recursive: true, force: true });
}
