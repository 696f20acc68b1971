import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Catalog } from '../../src/simulation/catalog.js';
import { createContender } from '../../src/simulation/contenders.js';
import { titlesOf } from '../../src/simulation/workload.js';
import { SEGMENT_BYTES, small } from './scenarios.js';

/** Item 203 is the fourth segment of the third title. */
function countMisses(policy, items, slots) {
  const catalog = new Catalog(titlesOf(small()));
  const capacityBytes = slots * SEGMENT_BYTES;
  const contender = createContender(policy, { catalog, capacityBytes, fromMs: 0 });
  items.forEach((item, atMs) => {
    contender.request(catalog.segment(Math.floor(item / 100), 0, item % 100), atMs, {});
  });
  return contender.finish().misses;
}

/** Tries every choice of what to give up. A set of items is a bit mask. */
function fewestMisses(items, slots) {
  let costs = new Map([[0, 0]]);
  for (const item of items) {
    const next = new Map();
    for (const [held, cost] of costs) {
      const all = held | (1 << item);
      const bits = [1, 2, 4, 8, 16, 32].filter((bit) => all & bit);
      for (const kept of bits.length > slots ? bits.map((bit) => all ^ bit) : [all]) {
        next.set(kept, Math.min(next.get(kept) ?? Infinity, cost + (all === held ? 0 : 1)));
      }
    }
    costs = next;
  }
  return Math.min(...costs.values());
}

it('belady misses as seldom as an exhaustive search', () => {
  const traces = fc.array(fc.nat(5), { maxLength: 200, size: 'max' });
  fc.assert(
    fc.property(traces, fc.nat(5), (items, slots) => {
      expect(countMisses('belady', items, slots)).toBe(fewestMisses(items, slots));
    }),
  );
});

it('fixed-set holds what is asked for most', () => {
  expect(countMisses('fixed-set', [1, 2, 2, 3, 3, 3, 4], 2)).toBe(2);
});

it('ppcsa keeps a popular title’s quota through a run of another’s segments', () => {
  const popular = Array.from({ length: 60 }, (_, index) => index % 3);
  const items = [...popular, 100, 101, 102, 103, 104, 0, 1, 2];
  expect(countMisses('ppcsa', items, 4)).toBe(8);
  expect(countMisses('lru', items, 4)).toBe(11);
});
