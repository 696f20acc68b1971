import { expect, it } from 'vitest';
import { parseMarket } from '../../../src/planning/regions/index.js';

const WEST = { name: 'West', subscribers: 1000 };
const EAST = { name: 'East', population: 2e6, usdPerGb: 0.05, rttMs: { West: 80 } };
const read = (top = {}, east = {}) =>
  parseMarket('m.yaml', { origin: 'West', regions: [WEST, { ...EAST, ...east }], ...top });

it('fills in the other direction of a round trip, subscribers and a flat price', () => {
  const { rttMs, regions } = read();
  expect(rttMs.flat()).toEqual([0, 80, 80, 0]);
  expect(regions).toEqual([
    { name: 'West', subscribers: 1000, tiers: [] },
    { name: 'East', subscribers: 60_000, tiers: [{ sizeGb: Infinity, usdPerGb: 0.05 }] },
  ]);
});

it('reads names in any letter case, and numbers as people type them', () => {
  const typed = { population: '2,000,000', usdPerGb: '$0.05', rttMs: { WEST: '80 ms' } };
  expect(read({ origin: ' west', Subscriber_Share: '3 %' }, typed)).toEqual(read());
});

it("prefers a region's own tiers", () => {
  const { tiers } = read({}, { tiersTb: [2], usdPerGb: [0.1, 0.05] }).regions[1];
  expect(tiers.map((tier) => tier.sizeGb)).toEqual([2000, Infinity]);
});

it.each([
  [{ alhpa: 2 }, {}, 'the file has "alhpa"; expected one of'],
  [{ origin: undefined }, {}, 'origin is missing'],
  [{ origin: 'Mars' }, {}, 'name one of the regions: West, East'],
  [{ alpha: -1 }, {}, 'alpha is -1; give a number from 0 to 1,000'],
  [{ capacity: 0.1 }, {}, 'or a percentage such as 10%'],
  [{ subscriberShare: 3 }, {}, 'give a percentage'],
  [{ regions: Array(101).fill(WEST) }, {}, 'has 101 entries; give 1 to 100'],
  [{}, { name: 'west' }, 'two regions are named "west"'],
  [{}, { rttMs: {} }, 'no round trip between West and East'],
  [{}, { rttMs: { Wets: 80 } }, 'East: rttMs has "Wets"'],
  [{}, { usdPerGb: '0,085' }, 'with a point for decimals'],
  [{}, { usdPerGb: [0.1, 0.2] }, 'has 2 prices; give one flat price, or 7'],
  [{}, { subscribers: 5 }, 'either subscribers or population'],
])('names the fault in %j %j', (top, east, message) => {
  expect(() => read(top, east)).toThrow(message);
});
