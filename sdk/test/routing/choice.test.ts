import fc from 'fast-check';
import { expect, it } from 'vitest';
import { chooseEdge } from '../../src/routing/choice.js';

const edgesAt = (...timesMs: (number | undefined)[]) =>
  ['1000', '0100', '0010', '0001'].map((color, at) => ({
    name: `edge-${at}`,
    url: '',
    color,
    probeMs: timesMs[at],
  }));

it.each([
  ['the nearest that matches', '0011', [5, 5, 300, 80], 'edge-3'],
  ['the nearest of all for a tag of zeros', '0000', [200, 5, 200, 200], 'edge-1'],
  ['another color when no match answers', '0001', [200, 5, 200, undefined], 'edge-1'],
  ['by the last tier of a longer tag', '10000010', [5, 5, 5, 5], 'edge-2'],
  ['none when none answers', '1111', [], undefined],
])('picks %s', (_, tag, timesMs, name) => {
  expect(chooseEdge(edgesAt(...timesMs), 'film', tag)?.name).toBe(name);
});

it('gives all viewers of a title one edge, whatever the jitter and the order of the list', () => {
  const jitter = fc.array(fc.integer({ min: 5, max: 55 }), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(fc.string(), fc.stringMatching(/^[01]{4}$/), jitter, jitter, (title, tag, a, b) => {
      expect(chooseEdge(edgesAt(...a), title, tag)!.name).toBe(
        chooseEdge(edgesAt(...b).reverse(), title, tag)!.name,
      );
    }),
  );
});

it('spreads titles evenly, and moves only those of an edge that goes', () => {
  const edges = edgesAt(5, 5, 5, 5);
  const titles = Array.from({ length: 4000 }, (_, at) => `"film-${at}"`);
  for (const edge of edges) {
    const held = titles.filter((title) => chooseEdge(edges, title, '1111') === edge);
    expect(Math.abs(held.length - 1000)).toBeLessThan(100);
    const fewer = edges.filter((other) => other !== edges.find((any) => any !== edge));
    expect(held.filter((title) => chooseEdge(fewer, title, '1111') !== edge)).toEqual([]);
  }
});
