import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findTool } from './tools.js';

const MISSING = 'redis-server was not found. Install it, or set REDIS_SERVER_PATH.';

export interface Redis {
  url: string;
  /** SIGSTOP leaves its sockets open and silent, as a broken network does. */
  signal(name: NodeJS.Signals): void;
  /** Kills it with no warning. Safe to call twice. */
  stop(): Promise<void>;
  /** Brings it back on the same port, empty. */
  start(): Promise<void>;
}

export function findRedis(): string | undefined {
  return findTool('REDIS_SERVER_PATH', ['redis-server']);
}

/** Without Redis, skips the test and says why; on CI, fails it. */
export function needRedis({ skip }: { skip: (reason: string) => void }): void {
  if (findRedis()) return;
  if (process.env.CI) throw new Error(MISSING);
  skip(MISSING);
}

/** Starts a Redis that saves nothing. In a test, pass its `stop` to `onTestFinished`. */
export async function startRedis(more: string[] = []): Promise<Redis> {
  const program = findRedis();
  if (!program) throw new Error(MISSING);
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  let child: ChildProcess | undefined;
  let ended: Promise<unknown> | undefined;
  const kill = (): void => void child?.kill('SIGKILL');

  const start = (): Promise<void> =>
    new Promise((resolve, reject) => {
      const folder = mkdtempSync(join(tmpdir(), 'paceline-'));
      const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dir', folder];
      const server = (child = spawn(program, [...args, ...more]));
      process.once('exit', kill);
      let output = '';
      server.stdout.on('data', (chunk) => {
        if (/ready to accept/i.test((output += chunk))) resolve();
      });
      ended = new Promise((resolve) => server.on('error', reject).on('close', resolve)).then(() => {
        process.off('exit', kill);
        rmSync(folder, { recursive: true, force: true });
        reject(new Error(`${program} did not start: ${output}`));
      });
    });

  await start();
  return {
    url: `redis://127.0.0.1:${port}`,
    signal: (name) => void child?.kill(name),
    start,
    async stop() {
      kill();
      await ended;
    },
  };
}
