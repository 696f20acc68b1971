import { expect, it } from 'vitest';
import { DistinctViewers } from '../../src/popularity/distinct-viewers.js';

it('counts a viewer once for each title, until cleared', () => {
  const viewers = new DistinctViewers();
  expect([viewers.add('a', 'bc'), viewers.add('a', 'bc'), viewers.add('ab', 'c')]).toEqual([
    1, 0, 1,
  ]);
  viewers.clear();
  expect(viewers.add('a', 'bc')).toBe(1);
});

it('estimates a crowd far beyond its capacity without growing', () => {
  const viewers = new DistinctViewers(4096);
  let viewings = 0;
  for (let request = 0; request < 400_000; request++) {
    viewings += viewers.add('film', `viewer-${request % 200_000}`);
  }
  expect(viewers.size).toBeLessThanOrEqual(4096);
  expect(Math.abs(viewings / 200_000 - 1)).toBeLessThan(0.04);
});
