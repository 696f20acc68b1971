import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterAll, expect, it, vi } from 'vitest';
import { addPlanCommand } from '../../src/cli/plan.js';

const EXAMPLE = 'docs/examples/regions.yaml';
const folder = mkdtempSync(join(tmpdir(), 'regions-'));
const page = join(folder, 'plan.html');
afterAll(() => rmSync(folder, { recursive: true }));

function saved(names) {
  const rttMs = (at) => Object.fromEntries(names.slice(0, at).map((name) => [name, 200]));
  const region = (name, at) => ({ name, subscribers: 1000, usdPerGb: 0.05, rttMs: rttMs(at) });
  const file = join(folder, 'market.json');
  writeFileSync(file, JSON.stringify({ origin: names[0], regions: names.map(region) }));
  return file;
}

async function plan(...args) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  const program = new Command().exitOverride();
  addPlanCommand(program);
  try {
    await program.parseAsync(['plan', 'regions', ...args], { from: 'user' });
    return log.mock.calls.join('\n');
  } finally {
    log.mockRestore();
  }
}

it('plans the example, and says that it rests on estimates', async () => {
  const text = await plan('example', '--alpha', '2');
  expect(text).toContain('Cache in Europe and South America.');
  expect(text).toContain('rough estimates');
  expect(readFileSync('docs/regions.md', 'utf8')).toContain(/Caching .*(\n.+){3}/.exec(text)[0]);
});

it('prints the example as a file that plans the same', async () => {
  expect(`${await plan('example', '--print')}\n`).toBe(readFileSync(EXAMPLE, 'utf8'));
  expect(await plan(EXAMPLE)).toBe(await plan('example'));
});

it('prints JSON, with flags in place of what the file says', async () => {
  const result = JSON.parse(
    await plan(EXAMPLE, '--origin', 'japan', '--capacity', '10%', '--json'),
  );
  expect(result).toMatchObject({ origin: 'Japan', capacity: 100, search: 'exact' });
  expect(result.sweep).toHaveLength(44);
});

it('writes a page with charts, on which names stay text', async () => {
  await plan(saved(['home', '"><img src=x>']), '--html', page);
  const html = readFileSync(page, 'utf8');
  expect(html.match(/<polyline/g)).toHaveLength(2 * 4 * 3);
  expect(html).toContain('&#60;img src=x');
  expect(html).not.toMatch(/<img|NaN/);
});

it('warns of a heuristic in the table and on the page', async () => {
  const file = saved(Array.from({ length: 22 }, (_, at) => `r${at}`));
  expect(await plan(file, '--html', page)).toContain('a better set may exist');
  expect(readFileSync(page, 'utf8')).toContain('a better set may exist');
});

it('will not write the page over its input', async () => {
  const file = saved(['a', 'b']);
  await expect(plan(file, '--html', file)).rejects.toThrow('would overwrite');
});

it('names the flag at fault', async () => {
  await expect(plan('example', '--alpha', 'high')).rejects.toThrow('--alpha is "high"');
});
