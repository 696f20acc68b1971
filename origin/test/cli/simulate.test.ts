import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterAll, expect, it, vi } from 'vitest';
import { addSimulateCommand } from '../../src/cli/simulate.js';
import { builtInScenario, simulate } from '../../src/simulation/index.js';
import { readScenario } from '../../src/simulation/scenario-file.js';
import { runCli } from '../support/cli.js';

const TINY = 'titles: 2\ntitleLength: 2m\nviewers: 8\ncacheSize: 12MB\n';
const folder = mkdtempSync(join(tmpdir(), 'simulate-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(text) {
  writeFileSync(join(folder, 'mine.yaml'), text);
  return join(folder, 'mine.yaml');
}

async function run(...args) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  const program = new Command().exitOverride().configureOutput({ outputError: () => undefined });
  addSimulateCommand(program);
  try {
    await program.parseAsync(['simulate', ...args], { from: 'user' });
    return log.mock.calls.join('\n');
  } finally {
    log.mockRestore();
  }
}

it('prints JSON for three policies under three pacing modes', async () => {
  const { results } = JSON.parse(await run(saved(TINY), '--json'));
  const share = expect.toSatisfy((value) => value >= 0 && value < 1);
  expect(results).toMatchObject(
    ['off', 'midpoint', 'merge'].flatMap((pacing) =>
      ['lru', 'next-use', 'belady'].map((policy) => {
        return { policy, pacing, missRatio: share, nudgedShare: share };
      }),
    ),
  );
});

it('lets flags override the file', async () => {
  const flags = ['--cache-size', '1GB', '--nudge-price', '0', '--ladder', '800,2000', '--json'];
  const { scenario, results } = JSON.parse(await run(saved(TINY), ...flags, '--policy', 'LRU'));
  expect(scenario).toMatchObject({ cacheBytes: 1e9, pacer: { nudgePrice: 0 }, viewers: 8 });
  expect(scenario.ladder.map(({ kbps }) => kbps)).toEqual([800, 2000]);
  expect(results.map(({ policy }) => policy)).toEqual(['lru', 'lru', 'lru']);
});

it('says so when pacing does not pay', async () => {
  expect(await run(saved(TINY), '--sdk-share', '0%')).toContain('Pacing does not pay here');
});

it('writes a page with charts, in which a name stays text', async () => {
  await run(saved(`${TINY}name: <b>x</b>`), '--html', join(folder, 'page.html'));
  const page = readFileSync(join(folder, 'page.html'), 'utf8');
  expect(page.match(/<svg/g)).toHaveLength(2);
  expect(page).not.toMatch(/<b>|NaN|undefined/);
});

it('runs a scenario with a topology on a network', async () => {
  const file = saved(`${TINY}topology: { chain: 2 }`);
  const { results } = JSON.parse(await run(file, '--policy', 'none', '--pacing', 'off', '--json'));
  expect(results).toMatchObject([{ policy: 'none', missRatio: 1, links: expect.any(Array) }]);
});

it('runs a published experiment by name', async () => {
  expect(await run('gamma-shares')).toMatch(/Figure +Published +Ours/);
});

it('extends a built-in scenario, however the keys are spelled', async () => {
  const { scenario } = await readScenario(
    saved('\ufeffExtends: Premiere\r\nsdk_share: 50 %\r\nviewers: "1,200"\r\nbuffer:\r\n'),
  );
  const changes = { name: 'mine', description: '', sdkShare: 0.5, viewers: 1200 };
  expect(scenario).toEqual({ ...builtInScenario('premiere'), ...changes });
});

it('reads the example in the manual', async () => {
  const { scenario } = await readScenario('docs/examples/scenario.yaml');
  expect(scenario.shifts).toEqual([{ atMs: 3_600_000, newTitles: 1 }]);
});

it.each([
  ['', /mine.yaml: it is empty/],
  ['- busy', /give values by name/],
  ['veiwers: 3', /"veiwers" is not known; the keys are .*viewers/],
  ['viewers: 3\nViewers: 4', /appears twice/],
  ['buffer: 30', /buffer: "30" is not a duration/],
  ['cacheSize: 1000', /cacheSize: 1000 will not do; give a size with its unit/],
  ['sdkShare: 50', /give a share from 0 to 1/],
  ['shifts: [{ at: 1h }]', /shifts: .*both at and newTitles/],
  ['designs: [lru]', /add a topology/],
  ['viewers: 200000', /over the limit/],
])('refuses the file %j', async (text, message) => {
  await expect(run(saved(text))).rejects.toThrow(message);
});

it.each([
  [[], /name a scenario/],
  [['bussy'], /no scenario or file "bussy"/],
  [['busy', '--policy', 'fifo'], /--policy: "fifo" will not do; give one of lru/],
  [['busy', '--log', 'access.log'], /not both/],
  [['busy', '--warm-up', '1m'], /--warm-up does not apply to one edge/],
  [['--log', 'access.log', '--pacing', 'off'], /give --pacing merge or midpoint/],
  [['--log', 'access.log'], /access.log: no such file/],
])('refuses the arguments %j', async (args, message) => {
  await expect(run(...args)).rejects.toThrow(message);
});

it('does not write the page over the scenario', async () => {
  const file = saved(TINY);
  await expect(run(file, '--html', file)).rejects.toThrow('would overwrite');
});

it('gets the same results from worker processes as from one', async () => {
  const flags = ['--policy', 'belady', '--pacing', 'off', '--seeds', '2', '--json'];
  const { stdout } = await runCli(['simulate', 'premiere', ...flags]);
  const options = { policies: ['belady'], pacings: ['off'], seeds: 2 };
  expect(JSON.parse(stdout)).toEqual(simulate(builtInScenario('premiere'), options));
});
