import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, it, vi } from 'vitest';
import { simulateLog } from '../../../src/simulation/log/index.js';
import { runOneEdge } from '../../../src/simulation/one-edge.js';
import { SCENARIO_DEFAULTS } from '../../../src/simulation/scenario.js';
import { hitsOf, logOf } from './write-log.js';

vi.setConfig({ testTimeout: 60_000 });
const folder = mkdtempSync(join(tmpdir(), 'paceline-log-'));
afterAll(() => {
  rmSync(folder, { recursive: true });
});

const scenario = {
  ...SCENARIO_DEFAULTS,
  titles: 2,
  titleMs: 600_000,
  viewers: 12,
  bufferMs: 12_000,
  cacheBytes: 40e6,
  warmUpMs: 0,
  measureMs: 1_800_000,
};
const hits = [...hitsOf(scenario)];
const few = hits.slice(0, 300);

function run(content: string | Buffer, cacheBytes = scenario.cacheBytes) {
  const file = join(folder, 'access.log');
  writeFileSync(file, content);
  return simulateLog(file, { cacheSizesBytes: [cacheBytes], warmUpMs: 0 });
}

it('gives back the miss ratios of the workload that wrote the log', async () => {
  const { results, inferred } = await run(logOf(hits, 'json'));
  const expected = [
    ...runOneEdge({ scenario, seed: 1, pacing: 'off', policies: ['lru', 'next-use'] }),
    ...runOneEdge({ scenario, seed: 1, pacing: 'merge', policies: ['next-use'] }),
  ];
  expect(inferred).toMatchObject({ titles: 2, segmentMs: 4000, bufferMs: 12_000, seeks: 0 });
  expected.forEach(({ missRatio }, at) => {
    expect(Math.abs(results[at]!.missRatio - missRatio)).toBeLessThan(0.02);
  });
});

it('reads the same from every format, however it was saved', async () => {
  const { results } = await run(logOf(few, 'combined'));
  const windows = `\ufeff${logOf(few, 'csv').replaceAll(',', ';').replaceAll('\n', '\r\n')}`;
  for (const content of [
    gzipSync(logOf(few, 'cloudfront')),
    Buffer.from(windows, 'utf16le'),
    logOf(few.toReversed(), 'combined'),
  ]) {
    const other = await run(content);
    expect(other.log.skipped).toEqual([]);
    expect(other.results[0]!.requests).toBe(few.length);
    expect(other.results[0]!.missRatio).toBeCloseTo(results[0]!.missRatio, 1);
  }
});

it('counts skipped lines by reason', async () => {
  const manifest = logOf([{ ...few[0]!, url: '/vod/a.m3u8' }], 'combined');
  const { log } = await run(`${logOf(few, 'combined')}junk\njunk\n${manifest}${'x'.repeat(1e6)}`);
  expect(log.skipped).toMatchObject([
    { reason: 'malformed', lines: 2, firstLine: 301 },
    { reason: 'manifest', lines: 1, firstLine: 303 },
    { reason: 'too-long', lines: 1, firstLine: 304 },
  ]);
});

it('says that pacing would not pay when the cache holds everything', async () => {
  const { verdict } = await run(logOf(few, 'json'), 1e12);
  expect(verdict.text).toContain('would not pay');
});
