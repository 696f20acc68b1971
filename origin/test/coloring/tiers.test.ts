import { expect, it } from 'vitest';
import { peerCosts } from '../../src/coloring/separators.js';
import { rig } from './rig.js';

const tier = (colors) => ({ colors, edgeCapacityBytes: 112, costs: peerCosts(colors) });
const twoTiers = () => rig([100, 100, 100, 100], { tiers: [tier(1), tier(2)] });

it('puts the most popular titles nearest the viewers, and the top tier first in the tag', () => {
  const { window, tags } = twoTiers();
  window({ 0: 100, 1: 200, 2: 300, 3: 400 });
  expect(tags().slice(0, 2)).toEqual(['000', '100']);
  expect(tags().slice(2).sort()).toEqual(['001', '010']);
});

it('moves a rising title down a tier, and leaves the steady ones their tags', () => {
  const { window, tags, standing } = twoTiers();
  window({ 0: 400, 1: 300, 2: 200, 3: 100 });
  const [before, { version }] = [tags(), standing(0)];
  window({ 0: 400, 1: 100, 2: 900, 3: 10 });
  expect(tags()).toEqual([before[0], '100', before[1], '000']);
  expect(standing(0).version).toBe(version);
});
