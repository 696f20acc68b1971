import { expect, it } from 'vitest';
import { z } from 'zod';
import { markup } from '../../../src/report/index.js';
import { simulate } from '../../../src/simulation/index.js';
import {
  linkLoadSection,
  loadNetwork,
  NETWORK_SHAPE,
  simulateNetwork,
} from '../../../src/simulation/network/index.js';
import { SCENARIO_DEFAULTS } from '../../../src/simulation/scenario.js';

const scenario = { ...SCENARIO_DEFAULTS, titleMs: 40_000, viewers: 30, cacheBytes: 4e7 };
const load = async (fields, folder?) => loadNetwork(z.object(NETWORK_SHAPE).parse(fields), folder);
const run = async (fields, changes = {}) =>
  simulateNetwork({ ...scenario, ...changes }, await load(fields), { pacings: ['off'] }).results;

it('agrees with the one-edge simulator on a network of one', async () => {
  const policies = ['lru', 'next-use', 'ppcsa'] as const;
  const alone = simulate(scenario, { policies, pacings: ['off'] }).results;
  const results = await run({ topology: { chain: 1 }, designs: policies });
  const brief = ({ policy, requests, missRatio }) => ({ policy, requests, missRatio });
  expect(results.map(brief)).toEqual(alone.map(brief));
});

it('shows every design the same requests, and puts origin bytes on the origin’s link', async () => {
  const results = await run({ topology: { tree: 2, branches: 3 } });
  expect(new Set(results.map(({ requests }) => requests)).size).toBe(1);
  for (const { links, originBytes } of results) {
    expect(originBytes).toBeGreaterThan(0);
    expect(links.find(({ to }) => to === 'origin').bytes).toBe(originBytes);
  }
});

it('learns tags from the viewings, and then misses less than LFU', async () => {
  const [lfu, color] = await run(
    { topology: { nodes: ['a', 'b', 'c', 'd'] }, designs: ['lfu', 'color'], window: '100s' },
    { warmUpMs: 400_000, measureMs: 200_000, cacheBytes: 7e7 },
  );
  expect(color.missRatio).toBeLessThan(0.75 * lfu.missRatio);
});

it('reads a topology file beside the scenario', async () => {
  const { topology } = await load({ topology: 'two-tiers.yaml' }, 'docs/examples');
  expect(topology.edges).toHaveLength(8);
});

it('keeps a node’s name as text in the link view', async () => {
  const rows = await run({ topology: { nodes: ['<b>'] }, designs: ['lru'] });
  expect(markup`${linkLoadSection(rows).body}`.source).toContain('&#60;b&#62; – origin');
});

it.each([
  [{ topology: { mesh: 100 } }, /topology.mesh: give a whole number from 1 to 31/],
  [{ topology: { mesh: 2, ring: 2 } }, /give only one/],
  [{ topology: { tree: 30 } }, /fewer levels/],
  [{ topology: { ring: 2 }, designs: ['fifo'] }, /give one of lru/],
  [{ topology: { ring: 2 }, designs: [{ policy: 'ppcsa', moveUp: true }] }, /leave out/],
])('refuses %j', async (fields, message) => {
  await expect(load(fields)).rejects.toThrow(message);
});
