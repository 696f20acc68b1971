/**
 * Is an edge's memory flat, and within its limit? Runs the built `paceline edge` in front of
 * `paceline serve`, under viewers who come, report, and go. Exits with 1 on a miss.
 *
 *     npm run build && npm run bench:soak -- [--minutes 10] [--cache-mb 256] [--disk-mb 512]
 */
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Pool } from 'undici';
import { encodeReport } from '../../sdk/src/protocol/index.js';

const MB = 1e6;
const [TITLES, SEGMENTS, SEGMENT_BYTES, SEGMENT_MS] = [100, 60, 200_000, 4000];
const VIEWERS = 240;
/** A viewer stays for up to this many segments, and a new one takes its place. */
const MAX_STAY = 20;
const SAMPLES = 120;
/** The caches fill in this share of the run, which is left out when judging flatness. */
const WARM_UP_SHARE = 0.4;
/** Garbage collection alone moves the median by a few percent. */
const MAX_GROWTH = 0.05;

const { values } = parseArgs({
  options: {
    minutes: { type: 'string', default: '10' },
    'cache-mb': { type: 'string', default: '256' },
    'disk-mb': { type: 'string', default: '512' },
    cli: { type: 'string', default: 'dist/cli.js' },
  },
});
const runMs = Number(values.minutes) * 60_000;
const cacheBytes = Number(values['cache-mb']) * MB;
const diskBytes = Number(values['disk-mb']) * MB;
if (!(runMs > 0 && cacheBytes > 0 && diskBytes >= 0)) {
  console.error('Give --minutes and --cache-mb above 0, and --disk-mb of 0 (no disk tier) or more');
  process.exit(2);
}

const counts = { viewers: 0, requests: 0, hits: 0, hints: 0, failures: 0 };
const children: ChildProcess[] = [];
const over = new AbortController();

/** Each segment begins with its own path. The rest is a hole, which takes no disk. */
function writeLibrary(folder: string): void {
  for (let title = 0; title < TITLES; title++) {
    mkdirSync(join(folder, `t${title}`), { recursive: true });
    let playlist = `#EXTM3U\n#EXT-X-TARGETDURATION:${SEGMENT_MS / 1000}\n`;
    for (let index = 0; index < SEGMENTS; index++) {
      const path = `t${title}/${index}.ts`;
      writeFileSync(join(folder, path), path);
      truncateSync(join(folder, path), SEGMENT_BYTES);
      playlist += `#EXTINF:${SEGMENT_MS / 1000},\n${index}.ts\n`;
    }
    writeFileSync(join(folder, `t${title}/index.m3u8`), `${playlist}#EXT-X-ENDLIST\n`);
  }
}

function start(...args: string[]): Promise<{ url: string; pid: number }> {
  const child = spawn(process.execPath, [values.cli, ...args, '--port', '0'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  children.push(child);
  return new Promise((resolve, reject) => {
    child.once('exit', () => reject(new Error(`paceline ${args[0]} ended; run npm run build`)));
    child.stdout.on('data', (chunk: Buffer) => {
      const url = / at (http:[^\s"]+)/.exec(String(chunk))?.[1];
      if (url) resolve({ url: new URL(url).origin, pid: child.pid! });
    });
  });
}

async function get(edge: Pool, file: string, query: string, opening: string): Promise<void> {
  counts.requests++;
  try {
    const { statusCode, headers, body } = await edge.request({
      method: 'GET',
      path: `/media/${file}${query}`,
    });
    const bytes = Buffer.from(await body.arrayBuffer());
    const isRight = statusCode === 200 && bytes.toString('latin1', 0, opening.length) === opening;
    if (!isRight) counts.failures++;
    if (String(headers['cache-status']).includes('; hit')) counts.hits++;
    if (headers['cmsd-dynamic']) counts.hints++;
  } catch {
    counts.failures++;
  }
}

/** One viewer after another. None says goodbye, so the edge has to forget them by itself. */
async function fillSeat(edge: Pool): Promise<void> {
  await sleep(Math.random() * SEGMENT_MS);
  while (!over.signal.aborted) {
    counts.viewers++;
    const sid = randomUUID();
    // Close to Zipf's law.
    const title = `t${Math.floor((TITLES + 1) ** Math.random()) - 1}`;
    const first = Math.floor(Math.random() * (SEGMENTS - MAX_STAY));
    const stay = Math.ceil(Math.random() * MAX_STAY);
    await get(edge, `${title}/index.m3u8`, '', '#EXTM3U');
    const startedAtMs = performance.now();
    for (let sn = 0; sn < stay && !over.signal.aborted; sn++) {
      const clockMs = performance.now();
      const positionMs = first * SEGMENT_MS + clockMs - startedAtMs;
      const report = encodeReport({
        sid,
        sn,
        positionMs,
        clockMs,
        rate: 1,
        state: 'p',
        follows: true,
      });
      const file = `${title}/${first + sn}.ts`;
      await get(edge, file, `?CMCD=${encodeURIComponent(report)}`, file);
      await sleep(SEGMENT_MS);
    }
  }
}

const rssOf = (pid: number): number =>
  Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' })) * 1024;
const median = (list: number[]): number => [...list].sort((a, b) => a - b)[list.length >> 1]!;
const mb = (bytes: number): string => `${(bytes / MB).toFixed(0)} MB`;

async function watch(pid: number): Promise<number[]> {
  const samples: number[] = [];
  const startedAtMs = performance.now();
  console.log('seconds\tRSS\trequests\thits\tviewers');
  while (samples.length < SAMPLES) {
    const dueMs = ((samples.length + 1) * runMs) / SAMPLES;
    await sleep(Math.max(startedAtMs + dueMs - performance.now(), 0));
    if (samples.push(rssOf(pid)) % (SAMPLES / 20) > 0) continue;
    const { requests, hits, viewers } = counts;
    console.log(
      [Math.round(dueMs / 1000), mb(samples.at(-1)!), requests, hits, viewers].join('\t'),
    );
  }
  return samples;
}

function judge(samples: number[]): boolean {
  const steady = samples.slice(SAMPLES * WARM_UP_SHARE);
  const third = Math.floor(steady.length / 3);
  const [early, late] = [median(steady.slice(0, third)), median(steady.slice(-third))];
  const growth = late / early - 1;
  const [peak, limit] = [Math.max(...samples), 1.3 * cacheBytes + 150 * MB];
  const { requests, hits, hints, failures } = counts;
  const verdicts: [boolean, string][] = [
    [
      growth <= MAX_GROWTH,
      `flat: median ${mb(early)}, then ${mb(late)} (${(growth * 100).toFixed(1)}%)`,
    ],
    [peak <= limit, `bounded: peak ${mb(peak)}, limit ${mb(limit)}`],
    [(requests - hits) * SEGMENT_BYTES > 2 * cacheBytes, 'the misses filled the cache twice over'],
    [
      failures === 0 && hints > 0,
      `${requests} requests, ${hits} hits, ${hints} hints, ${failures} failures`,
    ],
  ];
  for (const [isMet, text] of verdicts) console.log(`${isMet ? 'ok  ' : 'MISS'} ${text}`);
  return verdicts.every(([isMet]) => isMet);
}

const scratch = mkdtempSync(join(tmpdir(), 'paceline-soak-'));
process.once('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});
for (const signal of ['SIGINT', 'SIGTERM']) void once(process, signal).then(() => process.exit(1));

writeLibrary(join(scratch, 'library'));
const origin = await start('serve', join(scratch, 'library'));
const disk = diskBytes
  ? ['--cache-dir', join(scratch, 'cache'), '--disk-size', `${diskBytes}`]
  : [];
const edge = await start('edge', origin.url, '--cache-size', `${cacheBytes}`, ...disk);
const pool = new Pool(edge.url);
const seats = Array.from({ length: VIEWERS }, () => fillSeat(pool));
const samples = await watch(edge.pid);
over.abort();
await Promise.all(seats);
process.exit(judge(samples) ? 0 : 1);
