// Runs a server that is not ours: on loopback, on a free port, in a folder of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** Varnish runs a C compiler before it listens. */
const START_TIMEOUT_MS = 30_000;

export interface Daemon {
  url: string;
  folder: string;
  /** Ends the server and removes its folder. Safe to call twice. */
  stop(): Promise<void>;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function accepts(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** `prepare` writes the configuration and returns the arguments. Rejects with the server's output. */
export async function startDaemon(
  program: string,
  prepare: (folder: string, port: number) => string[],
): Promise<Daemon> {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'paceline-'));
  // Started by root, its workers run as another user.
  chmodSync(folder, 0o755);
  const child = spawn(program, prepare(folder, port), { stdio: ['ignore', 'ignore', 'pipe'] });
  let output = '';
  let running = true;
  child.stderr.on('data', (chunk) => (output = (output + chunk).slice(-4000)));
  child.on('error', (error) => (output += error.message));
  const closed = new Promise((resolve) => child.on('close', resolve)).then(() => (running = false));
  const kill = (): void => void child.kill();
  process.once('exit', kill);

  async function stop(): Promise<void> {
    process.off('exit', kill);
    kill();
    await closed;
    rmSync(folder, { recursive: true, force: true });
  }

  const deadlineMs = Date.now() + START_TIMEOUT_MS;
  while (!(await accepts(port))) {
    if (!running || Date.now() > deadlineMs) {
      await stop();
      throw new Error(`${program} did not start: ${output}`);
    }
    await sleep(20);
  }
  return { url: `http://127.0.0.1:${port}`, folder, stop };
}
