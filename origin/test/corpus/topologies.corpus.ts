import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readTopology } from '../../src/planning/topology/index.js';
import { planTopology } from '../../src/planning/topology/plan.js';
import { drawMap } from '../../src/planning/topology/views/map.js';

/** Maps from the Internet Topology Zoo. */
const map = (name) => join(process.env.CORPUS_DATA, 'topologies', `${name}.graphml`);

it.each([
  ['Abilene', 11],
  ['Geant2012', 40],
  ['Sinet', 74],
])('plans %s to carry less than LFU, and draws it', async (name, nodes) => {
  for (const colors of [4, 8, 16]) {
    const topology = await readTopology(map(name), { colors });
    expect(topology.edges).toHaveLength(nodes);
    const { traffic } = planTopology(topology);
    expect(traffic.colors.distance).toBeLessThan(traffic.lfu.distance);
    expect(drawMap(topology).source).not.toContain('NaN');
  }
});

it('names the nodes of Ntt that are cut off, and can plan without them', async () => {
  await expect(readTopology(map('Ntt'))).rejects.toThrow(
    /15 of 47 nodes are cut off from the origin: "Cairo", .*"Macau";/,
  );
  expect((await readTopology(map('Ntt'), { skipCutOff: true })).edges).toHaveLength(32);
});
