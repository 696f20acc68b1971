import fc from 'fast-check';
import { expect, it } from 'vitest';
import { copiesOf, hasColor } from '../../src/coloring/pattern.js';
import { peerCosts, searchSeparators } from '../../src/coloring/separators.js';
import { gammaShares } from '../../src/popularity/gamma-model.js';

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const range = (length) => Array.from({ length }, (_, index) => index);

/** A 5×5 mesh in four colors, with the origin one hop behind a corner. */
function meshCosts() {
  const nodes = range(25).map((index) => ({ x: index % 5, y: Math.floor(index / 5) }));
  const hops = (from, pattern) =>
    Math.min(
      from.x + from.y + 1,
      ...nodes
        .filter(({ x, y }) => hasColor(pattern, (x + 2 * y) % 4))
        .map(({ x, y }) => Math.abs(x - from.x) + Math.abs(y - from.y)),
    );
  return range(5).map((copies) =>
    mean(
      range(16)
        .filter((pattern) => copiesOf(pattern) === copies)
        .flatMap((pattern) => nodes.map((node) => hops(node, pattern))),
    ),
  );
}

it('finds the best separators of a 5×5 mesh from its costs', () => {
  const ranked = gammaShares(1000).map((viewings) => ({ viewings, sizeBytes: 1 }));
  const costs = meshCosts();
  const hopsAt = (ends) =>
    ranked.reduce(
      (sum, { viewings }, rank) => sum + viewings * costs[ends.filter((end) => rank < end).length],
      0,
    );
  expect(hopsAt([0, 0, 0, 0])).toBeCloseTo(5, 3);
  expect(hopsAt([100, 100, 100, 100])).toBeCloseTo(1.416, 3);
  expect(hopsAt([0, 0, 0, 400])).toBeCloseTo(0.963, 3);

  const { separators, hops } = searchSeparators(ranked, costs, 400);
  expect(hops).toBeCloseTo(hopsAt(separators), 9);
  expect(hops).toBeCloseTo(0.707, 3);
  expect(separators).toEqual([28, 29, 44, 299]);
});

it('gives spare bytes to the most viewed title once every title has a color', () => {
  const ranked = [10, 1].map((viewings) => ({ viewings, sizeBytes: 1 }));
  expect(searchSeparators(ranked, peerCosts(4), 4).separators).toEqual([0, 1, 1, 2]);
});

it('charges peers a hop and the origin five', () => {
  expect(peerCosts(4)).toEqual([5, 0.75, 0.5, 0.25, 0]);
});

it('keeps separators in order and within the bytes, and does no worse than one color each', () => {
  const title = fc.record({
    viewings: fc.integer({ min: 1, max: 1000 }),
    sizeBytes: fc.integer({ min: 1, max: 100 }),
  });
  const colorCounts = fc.integer({ min: 1, max: 16 });
  fc.assert(
    fc.property(
      fc.array(title, { size: 'medium' }),
      colorCounts,
      fc.nat(9000),
      (ranked, colors, budget) => {
        ranked.sort((a, b) => b.viewings - a.viewings);
        const costs = peerCosts(colors);
        const { separators, hops } = searchSeparators(ranked, costs, budget);
        expect(separators).toEqual(separators.toSorted((a, b) => a - b));
        const copies = separators.flatMap((end) => ranked.slice(0, end));
        expect(copies.reduce((sum, copy) => sum + copy.sizeBytes, 0)).toBeLessThanOrEqual(budget);
        const oneEach = searchSeparators(ranked, costs.slice(0, 2), budget);
        expect(hops).toBeLessThanOrEqual(oneEach.hops + 1e-9);
      },
    ),
  );
});
