/**
 * Cache hits on `paceline edge`, nginx and Varnish, in front of one real origin. The servers have
 * one core and wrk another. They take turns, so that a busy moment costs each alike.
 *
 *     npm run bench [-- --rounds 3 --seconds 2 --profile <folder>]
 */
import { execFile, execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs, promisify } from 'node:util';
import { findNginx } from '../../test/support/nginx.js';
import { findTool } from '../../test/support/tools.js';
import { findVarnish } from '../../test/support/varnish.js';
import { CACHES, cpuSecondsOf, SECRET } from './caches.js';
import { type Running, startPaceline } from './paceline.js';

const TITLES = 10;
const VIEWERS = 2000;
const CONNECTIONS = 32;
/** For the JIT compiler, which shares the core. */
const WARM_UP_SECONDS = 3;
const SIZES = { 'small.ts': 64 * 1024, 'large.ts': 1024 * 1024 };
const SCRIPT = fileURLToPath(new URL('viewers.lua', import.meta.url));
const EPOCH_MS = Date.now();

type Load = (url: string) => string[];
const reporting: Load = (url) => ['-s', SCRIPT, url, '--', TITLES, VIEWERS, EPOCH_MS].map(String);
const LOADS: Record<string, Load> = {
  '64 kB': (url) => [`${url}/media/title-0/small.ts?tag=1111`],
  '64 kB, report': reporting,
  '1 MB': (url) => [`${url}/media/title-0/large.ts?tag=1111`],
};

interface Run {
  perSecond: number;
  cpuSecondsEach: number;
}

const { values: options } = parseArgs({
  options: {
    rounds: { type: 'string', default: '3' },
    seconds: { type: 'string', default: '2' },
    profile: { type: 'string' },
  },
});
const wrkPath = findTool('WRK_PATH', ['wrk']);
const taskset = findTool('TASKSET_PATH', ['taskset']);
if (!wrkPath || !taskset || !findNginx() || !findVarnish() || availableParallelism() < 2) {
  console.error('This benchmark needs Linux, two cores, wrk, nginx and Varnish.');
  process.exit(1);
}
const [serverCore, wrkCore] = allowedCores();

function allowedCores(): number[] {
  const list = execFileSync(taskset!, ['-cp', `${process.pid}`], { encoding: 'utf8' });
  return (list.split(':')[1]!.match(/\d+/g) ?? []).map(Number);
}

/** Two-hour titles, of which only two segments are ever asked for. */
function writeLibrary(folder: string): void {
  const names = Object.keys(SIZES).concat(Array.from({ length: 1798 }, (_, at) => `${at}.ts`));
  const segments = names.map((name) => `#EXTINF:4,\n${name}\n`).join('');
  for (let title = 0; title < TITLES; title++) {
    const path = join(folder, `title-${title}`);
    mkdirSync(path);
    const playlist = `#EXTM3U\n#EXT-X-TARGETDURATION:4\n${segments}#EXT-X-ENDLIST\n`;
    writeFileSync(join(path, 'index.m3u8'), playlist);
    for (const [name, bytes] of Object.entries(SIZES)) {
      writeFileSync(join(path, name), randomBytes(bytes));
    }
  }
}

async function fill({ url }: Running): Promise<void> {
  for (let title = 0; title < TITLES; title++) {
    await (await fetch(`${url}/media/title-${title}/index.m3u8`)).text();
    for (const [name, bytes] of Object.entries(SIZES)) {
      const response = await fetch(`${url}/media/title-${title}/${name}`);
      const { byteLength } = await response.arrayBuffer();
      if (byteLength !== bytes) throw new Error(`${response.url} came with ${byteLength} bytes`);
    }
  }
}

async function wrk(args: string[], seconds: number): Promise<{ output: string; count: number }> {
  const command = ['-c', `${wrkCore}`, wrkPath!, '-t1', `-c${CONNECTIONS}`, `-d${seconds}s`];
  const { stdout: output } = await promisify(execFile)(taskset!, [...command, ...args]);
  if (/Non-2xx|Socket errors/.test(output)) throw new Error(`Requests failed:\n${output}`);
  return { output, count: Number(/(\d+) requests in/.exec(output)?.[1]) };
}

async function measure({ url, pid }: Running, load: Load, seconds: number): Promise<Run> {
  const cpuBefore = cpuSecondsOf(pid);
  const { output, count } = await wrk(load(url), seconds);
  return {
    perSecond: Number(/Requests\/sec:\s*([\d.]+)/.exec(output)?.[1]),
    cpuSecondsEach: (cpuSecondsOf(pid) - cpuBefore) / count,
  };
}

async function checkHints({ url }: Running): Promise<string> {
  const { output, count } = await wrk([...reporting(url), 'check'], 1);
  const [hints, nudges] = /hints (\d+) nudges (\d+)/.exec(output)!.slice(1).map(Number);
  if (hints !== count) throw new Error(`Only ${hints} of ${count} reports got a hint`);
  return `${hints} of ${count} reports got a hint, and ${nudges} of those were nudges.`;
}

const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1]!;
const round = (value: number, digits: number): number => Number(value.toFixed(digits));

function tableOf(runs: Map<string, Run[]>): object[] {
  const of = (load: string, name: string, figure: keyof Run): number =>
    median(runs.get(`${load} ${name}`)!.map((run) => run[figure]));
  return Object.keys(LOADS).flatMap((load) =>
    Object.keys(CACHES).map((server) => {
      const isLarge = load === '1 MB';
      const perSecond = of(load, server, 'perSecond');
      const cpuSeconds = of(load, server, 'cpuSecondsEach');
      return {
        load,
        server,
        'requests/s': Math.round(perSecond),
        // Writing reports slows wrk, which would flatter a ratio to nginx under that load.
        'to nginx': round(perSecond / of(isLarge ? load : '64 kB', 'nginx', 'perSecond'), 2),
        'CPU µs each': round(cpuSeconds * 1e6, 1),
        'CPU s/GB': round((cpuSeconds * 1e9) / SIZES[isLarge ? 'large.ts' : 'small.ts'], 3),
      };
    }),
  );
}

const library = mkdtempSync(join(tmpdir(), 'paceline-hits-'));
const servers = new Map<string, Running>();
let origin: Running | undefined;
try {
  writeLibrary(library);
  origin = await startPaceline(['serve', library, '--secret', SECRET]);
  execFileSync(taskset, ['-acp', `${wrkCore}`, `${origin.pid}`]);
  // Whatever starts from here on inherits the core.
  execFileSync(taskset, ['-acp', `${serverCore}`, `${process.pid}`]);
  const nodeArgs = options.profile ? ['--cpu-prof', `--cpu-prof-dir=${options.profile}`] : [];
  for (const [name, start] of Object.entries(CACHES)) {
    servers.set(name, await start(origin.url, nodeArgs));
  }
  for (const server of servers.values()) await fill(server);
  // Whatever is not a hit now fails the run.
  for (const folder of readdirSync(library)) {
    for (const name of Object.keys(SIZES)) rmSync(join(library, folder, name));
  }

  const edge = servers.get('paceline')!;
  const runs = new Map<string, Run[]>();
  const takeTurns = async (load: string, names: string[]): Promise<void> => {
    if (names.includes('paceline')) await measure(edge, LOADS[load]!, WARM_UP_SECONDS);
    for (let turn = 0; turn < Number(options.rounds); turn++) {
      for (const name of names) {
        const run = await measure(servers.get(name)!, LOADS[load]!, Number(options.seconds));
        runs.set(`${load} ${name}`, [...(runs.get(`${load} ${name}`) ?? []), run]);
      }
    }
  };
  await takeTurns('64 kB', [...servers.keys()]);
  await takeTurns('1 MB', [...servers.keys()]);
  await takeTurns('64 kB, report', ['nginx', 'varnish']);
  // Last, since an edge with viewers goes on planning, on the core that the others need.
  await takeTurns('64 kB, report', ['paceline']);
  console.table(tableOf(runs));
  console.log(await checkHints(edge));
} finally {
  await Promise.all([origin, ...servers.values()].map(async (server) => server?.stop()));
  rmSync(library, { recursive: true });
}
