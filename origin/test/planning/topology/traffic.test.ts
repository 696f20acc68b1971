import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { tierCosts } from '../../../src/planning/topology/costs.js';
import {
  chooseRoute,
  edgeView,
  parseTopology,
  tiersOf,
} from '../../../src/planning/topology/index.js';
import { planTopology } from '../../../src/planning/topology/plan.js';
import { nearestOrigin } from '../../../src/planning/topology/routes.js';
import { gammaShares } from '../../../src/popularity/gamma-model.js';
import { anyNetwork, mesh, range } from './networks.js';

const WHOLE_EDGE = { capacity: { titles: 100 }, colorAreaShare: 1 };

describe('a 5×5 mesh of edges that hold 100 of 1,000 titles', () => {
  const { traffic, tiers } = planTopology(parseTopology(mesh()), WHOLE_EDGE);

  it.each([
    ['noCache', 5],
    ['lfu', 1.416],
    ['oneColor', 0.963],
    ['colors', 0.707],
  ])('takes, with %s, %f hops', (scheme, hops) => {
    expect(traffic[scheme].distance).toBeCloseTo(hops, 3);
  });

  it('has the reference separators', () => {
    expect(tiers[0].separators).toEqual([28, 29, 44, 299]);
  });

  it('does within 5% of the regular pattern when it picks its own colors', () => {
    const own = planTopology(parseTopology(mesh(false)), WHOLE_EDGE);
    expect(own.traffic.colors.distance).toBeLessThan(0.707 * 1.05);
  });

  it('budgets only the color area by default', () => {
    const { separators } = planTopology(parseTopology(mesh())).tiers[0];
    expect(separators.reduce((sum, rank) => sum + rank)).toBe(4 * 90);
  });
});

it('costs a class at the mean of what edges do with every such tag', () => {
  fc.assert(
    fc.property(anyNetwork, (description) => {
      const topology = parseTopology(description);
      const viewed = topology.edges.filter(({ demand }) => demand > 0);
      const length = topology.tiers.reduce((sum, { colors }) => sum + colors, 0);
      for (const { tier, colors, offset } of topology.tiers) {
        const distances = range(colors + 1).map(() => []);
        for (const pattern of range(2 ** colors)) {
          const digits = pattern.toString(2).padStart(colors, '0');
          const tag = ('0'.repeat(offset) + digits).padEnd(length, '0');
          for (const edge of viewed) {
            const view = edgeView(topology, edge.name);
            const away =
              chooseRoute(view, tag) ?? nearestOrigin(topology, topology.edges.indexOf(edge));
            const isOwn = tag[view.color.indexOf('1')] === '1';
            distances[digits.replaceAll('0', '').length].push(isOwn ? 0 : away.distance);
          }
        }
        tierCosts(topology, tier).distance.forEach((cost, copies) => {
          const all = distances[copies];
          expect(cost).toBeCloseTo(all.reduce((sum, value) => sum + value) / all.length, 9);
        });
      }
    }),
    { numRuns: 30 },
  );
});

it('budgets a tier by its smallest edge, and says so', () => {
  const topology = parseTopology({ nodes: [{ name: 'a', capacity: '20GB' }, 'b'] });
  expect(tiersOf(topology, 50e9)).toEqual([
    { colors: 2, edgeCapacityBytes: 20e9, costs: [5, 0.5, 0] },
  ]);
  expect(planTopology(topology).notes[0]).toBe('Tier 1 is budgeted by its smallest edge, a.');
});

it('gives an upper tier the ranks that follow, under LFU and under colors', () => {
  const topology = parseTopology({ nodes: ['a', { name: 'top', tier: 2 }] });
  const { traffic, tiers } = planTopology(topology, WHOLE_EDGE);
  const share = (start, end) =>
    gammaShares(1000)
      .slice(start, end)
      .reduce((a, b) => a + b);
  const hops = share(100, 200) + 6 * share(200, 1000);
  expect(tiers.map(({ separators }) => separators)).toEqual([[100], [200]]);
  expect(traffic.lfu.distance).toBeCloseTo(hops, 9);
  expect(traffic.colors.distance).toBeCloseTo(hops, 9);
  expect(traffic.colors.originShare).toBeCloseTo(share(200, 1000), 9);
});

it('copies more titles in a tier that has a large one above it', () => {
  const copied = (capacity) => {
    const nodes = [...'abcd', { name: 'top', tier: 2, capacity }];
    return planTopology(parseTopology({ nodes })).tiers[0].separators[0];
  };
  expect(copied('2TB')).toBeGreaterThan(copied('2GB'));
});

it('says when no title fits, or when the counts are not of the model', () => {
  const topology = parseTopology([...'ab']);
  expect(planTopology(topology, { capacity: { bytes: 5 } }).notes[0]).toMatch(/no room/);
  expect(planTopology(topology, { counts: range(1000).fill(7) }).notes[0]).toMatch(/poorly/);
});
