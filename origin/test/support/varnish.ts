import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { type Daemon, startDaemon } from './daemon.js';
import { findTool } from './tools.js';

const MISSING = 'Varnish was not found. Install it, or set VARNISHD_PATH and VARNISHSTAT_PATH.';

export interface VarnishConfig {
  /** A whole VCL program, with its version line and backend. */
  vcl: string;
  /** Values of `-s`. */
  storage?: string[];
  /** Values of `-p`, by name. */
  parameters?: Record<string, string | number>;
}

export interface Varnish extends Daemon {
  /** What `varnishstat` shows, by names such as `MAIN.n_object`. */
  counters(): Promise<Record<string, number>>;
}

export function findVarnish(): { varnishd: string; varnishstat: string } | undefined {
  const varnishd = findTool('VARNISHD_PATH', ['varnishd'], ['/usr/sbin/varnishd']);
  const varnishstat = findTool('VARNISHSTAT_PATH', ['varnishstat']);
  return varnishd && varnishstat ? { varnishd, varnishstat } : undefined;
}

/** Without Varnish, skips the Vitest test and says why; on CI, fails it. */
export function needVarnish({ skip }: { skip: (reason: string) => void }): void {
  if (findVarnish()) return;
  if (process.env.CI) throw new Error(MISSING);
  skip(MISSING);
}

/** Starts Varnish with no management port. In a test, pass its `stop` to `onTestFinished`. */
export async function startVarnish(config: VarnishConfig): Promise<Varnish> {
  const { vcl, storage = ['malloc,16m'], parameters = {} } = config;
  const programs = findVarnish();
  if (!programs) throw new Error(MISSING);
  const daemon = await startDaemon(programs.varnishd, (folder, port) => {
    writeFileSync(join(folder, 'main.vcl'), vcl);
    return [
      ['-F', '-T', 'none', '-a', `127.0.0.1:${port}`],
      ['-n', join(folder, 'state'), '-f', join(folder, 'main.vcl')],
      storage.flatMap((value) => ['-s', value]),
      Object.entries(parameters).flatMap(([name, value]) => ['-p', `${name}=${value}`]),
    ].flat();
  });

  async function counters(): Promise<Record<string, number>> {
    const args = ['-1', '-n', join(daemon.folder, 'state')];
    const { stdout } = await promisify(execFile)(programs!.varnishstat, args);
    const lines = [...stdout.matchAll(/^(\S+) +(\d+)/gm)];
    return Object.fromEntries(lines.map(([, name, value]) => [name, Number(value)]));
  }
  return { ...daemon, counters };
}
