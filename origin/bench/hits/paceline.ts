/** Runs the `paceline` command from a bundle of today's source, so that no stale build is measured. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { CACHE } from '../../test/support/tools.js';

export interface Running {
  url: string;
  pid: number;
  stop(): Promise<void>;
}

/** One folder below the package's root, as `dist` is. */
const BUNDLE = join(CACHE, `bench-cli-${process.pid}.js`);
let isBundled = false;

function bundle(): string {
  if (isBundled) return BUNDLE;
  buildSync({
    entryPoints: [fileURLToPath(new URL('../../src/cli/main.ts', import.meta.url))],
    outfile: BUNDLE,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
  });
  process.once('exit', () => rmSync(BUNDLE, { force: true }));
  isBundled = true;
  return BUNDLE;
}

/** Starts a Node program, and waits until it prints `at <its URL>`. */
export async function startNode(args: string[], cwd?: string): Promise<Running> {
  const child = spawn(process.execPath, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  process.once('exit', () => child.kill());
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', (chunk: Buffer) => {
      const found = / at (http:[^\s"]+)/.exec(chunk.toString())?.[1];
      if (found) resolve(found);
    });
    void closed.then(() => reject(new Error(`node ${args.join(' ')} ended early`)));
  });
  const stop = async (): Promise<void> => void (child.kill() && (await closed));
  return { url, pid: child.pid!, stop };
}

export const startPaceline = (args: string[], nodeArgs: string[] = []): Promise<Running> =>
  startNode([...nodeArgs, bundle(), ...args, '--port', '0', '--log-level', 'error']);
