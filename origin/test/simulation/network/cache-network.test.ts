import { describe, expect, it } from 'vitest';
import { parseTopology } from '../../../src/planning/topology/index.js';
import { colorTraffic } from '../../../src/planning/topology/traffic.js';
import { gammaShares } from '../../../src/popularity/gamma-model.js';
import { Catalog } from '../../../src/simulation/catalog.js';
import { CacheNetwork } from '../../../src/simulation/network/cache-network.js';
import { searchPlacement } from '../../../src/simulation/network/placement-search.js';
import { chain, range, ring } from '../../../src/simulation/network/shapes.js';

const shares = gammaShares(40, 0.475, 10);

function build(description, design, slots = 1) {
  const renditions = [{ id: 'r', segmentBytes: 10 }];
  const catalog = new Catalog(
    range(40).map((title) => ({ id: `t${title}`, durationMs: 1, segmentMs: 1, renditions })),
  );
  const topology = parseTopology(description);
  const times = { windowMs: 1e6, edgeRttMs: 1, linkRttMs: 10, originRttMs: 100 };
  const network = new CacheNetwork(
    { topology, catalog, capacityBytes: 10 * slots, shares, tagging: 'known', ...times },
    { policy: 'lru', routing: 'shortest-path', ...design },
  );
  let nowMs = 0;
  const ask = (title, edge) => {
    network.request(catalog.segment(title, 0, 0), nowMs++, { id: 'v', edge, sdk: false });
    return network.takeMeasures();
  };
  return { ask, topology };
}

describe('a network of caches', () => {
  it('charges a miss to every link on its way, and a hit to none', () => {
    const { ask } = build(chain(3), {});
    expect(ask(0, 2)).toMatchObject({ missRatio: 1, meanHops: 4, meanFetchMs: 121, linkBytes: 30 });
    expect(ask(0, 2)).toMatchObject({ missRatio: 0, meanHops: 1, meanFetchMs: 1, linkBytes: 0 });
  });

  it('takes a stated delay as one way', () => {
    const { ask } = build(
      { nodes: ['a', 'b'], links: [['a', 'b', '7ms']], origins: [{ at: 'b', delay: 30 }] },
      {},
    );
    expect(ask(0, 0).meanFetchMs).toBe(1 + 14 + 60);
  });

  it('brings a copy one cache nearer with each request under lcd', () => {
    const { ask } = build(chain(3), { placement: 'lcd' });
    expect(range(4).map(() => ask(0, 2).meanHops)).toEqual([4, 3, 2, 1]);
  });

  it('counts the bytes of an entry that moves up, but no hop', () => {
    const { ask } = build(chain(2), { placement: 'mcd', moveUp: true });
    for (const title of [0, 0, 1]) ask(title, 1);
    expect(ask(1, 1)).toMatchObject({ meanHops: 2, linkBytes: 20 });
    expect(ask(0, 1).missRatio).toBe(0);
  });

  it('finds a copy off the way to the origin only by nearest copy', () => {
    const missRatios = ['shortest-path', 'nearest-copy'].map((routing) => {
      const { ask } = build(chain(2), { routing });
      ask(0, 1);
      ask(1, 0);
      return ask(0, 0).missRatio;
    });
    expect(missRatios).toEqual([1, 0]);
  });

  it('fetches a title once for the whole ring under hash routing', () => {
    const { ask } = build(ring(4), { routing: 'hash' });
    expect(range(4).map((edge) => ask(0, edge).missRatio)).toEqual([1, 0, 0, 0]);
  });

  it('carries the traffic that the planner expects of colors', () => {
    const { ask, topology } = build(ring(4), { policy: 'color-only', routing: 'color' }, 5);
    const sweep = () =>
      shares.flatMap((share, title) =>
        range(4).map((edge) => (share * ask(title, edge).meanDistance) / 4),
      );
    sweep();
    const expected = colorTraffic(topology, { shares, slotsOf: () => 5 }).distance;
    // The planner averages over every tag of a class, and each title here has just one.
    expect(sweep().reduce((sum, part) => sum + part) / expected).toBeCloseTo(1, 1);
  });
});

it('places titles within 2% of the best of all placements on a small ring', () => {
  const topology = parseTopology(ring(4));
  const few = gammaShares(5);
  const cost = (held) =>
    range(4)
      .flatMap((from) =>
        few.map((share, rank) => {
          const copies = range(4).filter((edge) => held[edge] === rank);
          const distances = copies.map((edge) => topology.paths.distance(from, edge));
          return share * Math.min(topology.paths.distance(from, 0) + 5, ...distances);
        }),
      )
      .reduce((sum, part) => sum + part);
  const all = range(5 ** 4).map((code) => range(4).map((at) => Math.floor(code / 5 ** at) % 5));
  const found = searchPlacement(topology, few, [1, 1, 1, 1]).flatMap((ranks) => [...ranks]);
  expect(found).toHaveLength(4);
  expect(cost(found)).toBeLessThanOrEqual(1.02 * Math.min(...all.map(cost)));
});
