import fc from 'fast-check';
import { exampleMarket } from '../../../src/planning/regions/index.js';

const tiers = fc
  .array(fc.tuple(fc.integer({ min: 1, max: 5e6 }), fc.integer({ min: 0, max: 200 })), {
    maxLength: 4,
  })
  .map((steps) =>
    steps.map(([sizeGb, mills], at) => ({
      sizeGb: at === steps.length - 1 ? Infinity : sizeGb,
      usdPerGb: mills / 1000,
    })),
  );

/** Unkind to a search: prices may rise with volume, and round trips tie and differ by direction. */
export function markets(least, most) {
  return fc.integer({ min: least, max: most }).chain((count) => {
    const each = (item) => fc.array(item, { minLength: count, maxLength: count });
    return fc
      .record({
        regions: each(fc.record({ subscribers: fc.nat(200_000), tiers })),
        rttMs: each(each(fc.nat(30).map((tens) => tens * 10))),
        origin: fc.nat(count - 1),
        alpha: fc.nat(20).map((halves) => halves / 2),
        capacity: fc.nat(20),
        transitUsd: fc.constantFrom(0, 0.165, 20, 200),
      })
      .map((drawn) => ({
        ...EXAMPLE,
        ...drawn,
        titles: 20,
        regions: drawn.regions.map((region, at) => ({ ...region, name: `r${at}` })),
        rttMs: drawn.rttMs.map((row, from) => row.map((ms, to) => (from === to ? 0 : ms))),
      }));
  });
}

const EXAMPLE = exampleMarket();

/** The profit straight from its definition, sharing no code with the planner. */
export function profitOf(market, hitRatio, caches) {
  const { regions, origin, rttMs, alpha } = market;
  const sentGb = regions.map(() => 0);
  let profit = 0;
  regions.forEach(({ subscribers }, at) => {
    const [nearest] = [origin, ...caches].sort((a, b) => rttMs[at][a] - rttMs[at][b]);
    for (const [server, share] of [
      [nearest, hitRatio],
      [origin, 1 - hitRatio],
    ]) {
      const kept = Math.E ** ((-alpha * rttMs[at][server]) / 1000);
      const viewings = share * subscribers * market.viewingsPerMonth * kept;
      profit += viewings * market.usdPerViewing;
      sentGb[server] += viewings * market.gbPerViewing;
    }
  });
  for (const cache of caches) {
    let from = 0;
    for (const { sizeGb, usdPerGb } of regions[cache].tiers) {
      profit -= usdPerGb * Math.max(0, Math.min(sentGb[cache] - from, sizeGb));
      from += sizeGb;
    }
  }
  const meanMbps = (sentGb[origin] * 8e9) / 1e6 / (30 * 24 * 3600);
  return profit - market.transitUsd * (3 * meanMbps) ** 0.75;
}

export function everySet({ regions, origin }) {
  return regions.reduce(
    (sets, { tiers }, at) =>
      at === origin || !tiers.length ? sets : sets.flatMap((set) => [set, [...set, at]]),
    [[]],
  );
}

/** Regions at even steps around a circle, all with the prices of one of the example's. */
export function ring(count) {
  const places = [...Array(count).keys()];
  const steps = (a, b) => Math.min(Math.abs(a - b), count - Math.abs(a - b));
  return {
    ...EXAMPLE,
    regions: places.map((at) => ({ ...EXAMPLE.regions[at % 7], name: `r${at}` })),
    rttMs: places.map((a) => places.map((b) => (steps(a, b) * 600) / count)),
  };
}
