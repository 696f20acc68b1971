import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseCounts } from '../../src/planning/counts.js';
import { fitGammaShape } from '../../src/popularity/gamma-fit.js';
import { gammaShares } from '../../src/popularity/gamma-model.js';

it.each([
  '1200\n30\n4\n',
  '1,200\n30\n4\n',
  '１２００\n30\n4',
  '7,1200\n8,30\n9,4',
  'Views by title\r\n\r\nid;Views;year\r\n1;1.200;2001\r\n2;30;2002\r\n3;4;2003\r\nTotal;1.234;',
  'title,viewCount\n"2001, A Film","1,200"\nb,30\nc,4',
  'sep=;\ntitle;count\na;1200,00\nb;30,00\nc;4,00',
  '[1200, 30, 4]',
  '{"a": 1200, "b": "30", "c": 4}',
  '{"titles": [{"id": 1, "viewings": 1200}, {"id": 2, "viewings": 30}, {"id": 3, "viewings": 4}]}',
])('reads %j', (text) => {
  expect(parseCounts(text)).toEqual([1200, 30, 4]);
});

it.each([
  ['', /too few/],
  ['[0, 0, 0]', /too few/],
  ['[1, -2, 3]', /entry 2 has no count/],
  ['[1, 2', /not valid JSON/],
  ['a,1\nb,many\nc,3', /line 2: "many" is not a count/],
  ['title,count\na,1,200\nb,30\nc,4', /line 2 has too many columns/],
  ['title,count\na,n/a\nb,3\nc,2\nd,1', /line 2: "n\/a" is not a count/],
  ['a,1,2\nb,3,4\nc,5,6', /several columns/],
])('refuses %j', (text, message) => {
  expect(() => parseCounts(text)).toThrow(message);
});

it('recovers k from counts in any order', () => {
  fc.assert(
    fc.property(fc.double({ min: -1, max: 0.99, noNaN: true }), (k) => {
      const counts = gammaShares(300, k).map((share) => Math.round(share * 1e7));
      expect(fitGammaShape(counts.reverse()).shape).toBeCloseTo(k, 3);
    }),
    { numRuns: 25 },
  );
});
