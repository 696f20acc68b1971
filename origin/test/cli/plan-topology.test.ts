import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterAll, expect, it, vi } from 'vitest';
import { addPlanCommand } from '../../src/cli/plan.js';
import { mesh } from '../planning/topology/networks.js';

const FOUR = 'docs/examples/four-edges.json';
const folder = mkdtempSync(join(tmpdir(), 'plan-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(description) {
  writeFileSync(join(folder, 'net.json'), JSON.stringify(description));
  return join(folder, 'net.json');
}

async function plan(...args) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  const program = new Command().exitOverride().configureOutput({ outputError: () => undefined });
  addPlanCommand(program);
  try {
    await program.parseAsync(['plan', 'topology', ...args], { from: 'user' });
    return log.mock.calls.join('\n');
  } finally {
    log.mockRestore();
  }
}

it('prints the traffic of the mesh as a table', async () => {
  const origin = ['--origin', '0-0', '--origin-weight', '1'];
  const file = saved({ ...mesh(), origins: undefined });
  const text = await plan(file, '--capacity', '100', '--color-area', '100%', ...origin);
  expect(text).toMatch(/Colors, as planned +0\.707 +-50\.0%/);
});

it('fits k, and prints JSON', async () => {
  const result = JSON.parse(
    await plan(FOUR, '--counts', 'docs/examples/counts.csv', '--colors', '2', '--json'),
  );
  expect(result.popularity.k).toBeCloseTo(0.6, 2);
  expect(result.edges.map(({ color }) => color)).toEqual(['01', '10', '01', '10']);
});

it('plans the example with tiers', async () => {
  expect(await plan('docs/examples/two-tiers.yaml')).toMatch(/8 edges in 5 colors over 2 tiers/);
});

it.each([[['<img src=x>']], [['<img src=x>', 'b', 'c']]])(
  'draws %j, with names as text',
  async (nodes) => {
    await plan(saved({ nodes }), '--html', join(folder, 'map.html'));
    const page = readFileSync(join(folder, 'map.html'), 'utf8');
    expect(page.match(/<circle/g)).toHaveLength(nodes.length);
    expect(page).toContain('&#60;img src=x&#62;');
    expect(page).not.toMatch(/<img|<script|NaN|Infinity|https?:/);
  },
);

it('never writes the page over its input', async () => {
  const file = saved(['a']);
  await expect(plan(file, '--html', file)).rejects.toThrow(/would overwrite/);
  expect(readFileSync(file, 'utf8')).toBe('["a"]');
});

it.each([
  ['--colors 17', /from 1 to 16/],
  ['--capacity 0', /--capacity is 0/],
  ['--capacity 120%', /up to 100%/],
  ['--k 3', /--k is 3/],
  ['--k 1 --counts c.csv', /cannot be used with/],
  ['--origin z', /no edge is named "z"/],
  ['--html no/such/map.html', /no folder no\/such/],
])('refuses %s', async (args, message) => {
  await expect(plan(FOUR, ...args.split(' '))).rejects.toThrow(message);
});
