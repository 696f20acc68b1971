/** The papers on cache networks ask for whole titles of one size, one request after another. */
import { parseTopology, type TopologyDescription } from '../../planning/topology/index.js';
import { gammaShares } from '../../popularity/gamma-model.js';
import { Catalog } from '../catalog.js';
import { CacheNetwork, type NetworkMeasures } from '../network/cache-network.js';
import type { Design } from '../network/design.js';
import { range } from '../network/shapes.js';
import { type Random, seededRandom, weightedChoice } from '../random.js';

export const TITLES = 1000;
export const SLOTS = 100;
/** Nakajima et al. rebuild an LFU table this often. The clock ticks once a request. */
export const PERIOD_REQUESTS = 100_000;
const MAX_NEW_TITLES = 20;

export interface BenchOptions {
  seed: number;
  shares?: readonly number[];
  colors?: number;
  periodRequests?: number;
}

/** A network in which a title is one byte, and every link, the origin's too, counts as one hop. */
export class WholeTitles {
  private readonly catalog: Catalog;
  private readonly network: CacheNetwork;
  private readonly random: Random;
  private readonly pickRank: (random: Random) => number;
  private readonly pickEdge: (random: Random) => number;
  private readonly demands: number[];
  private ranking = range(TITLES);
  private asked = 0;

  constructor(description: TopologyDescription, design: Design, options: BenchOptions) {
    const {
      seed,
      colors,
      shares = gammaShares(TITLES),
      periodRequests = PERIOD_REQUESTS,
    } = options;
    const topology = parseTopology(description, { colors, originWeight: 1 });
    const renditions = [{ id: 'whole', segmentBytes: 1 }];
    this.catalog = new Catalog(
      range(TITLES + MAX_NEW_TITLES).map((title) => {
        return { id: `title-${title}`, durationMs: 1, segmentMs: 1, renditions };
      }),
    );
    this.network = new CacheNetwork(
      {
        topology,
        catalog: this.catalog,
        capacityBytes: SLOTS,
        windowMs: periodRequests,
        shares,
        tagging: 'known',
        edgeRttMs: 0,
        linkRttMs: 0,
        originRttMs: 0,
      },
      design,
    );
    this.demands = topology.edges.map(({ demand }) => demand);
    this.random = seededRandom(seed);
    this.pickRank = weightedChoice(shares);
    this.pickEdge = weightedChoice(this.demands);
  }

  /** Makes requests at random, and measures them. */
  run(requests: number): NetworkMeasures {
    for (let count = 0; count < requests; count++) {
      this.ask(this.ranking[this.pickRank(this.random)]!, this.pickEdge(this.random));
    }
    return this.network.takeMeasures();
  }

  /** Asks for every title at every edge with viewers, which fills any cache that tags rule. */
  fill(): this {
    for (const title of this.ranking.toReversed()) {
      this.demands.forEach((demand, edge) => demand > 0 && this.ask(title, edge));
    }
    this.network.takeMeasures();
    return this;
  }

  /** Titles with no tag take the top ranks. */
  release(newTitles: number): void {
    this.ranking = [...range(newTitles).map((index) => TITLES + index), ...range(TITLES)];
  }

  private ask(title: number, edge: number): void {
    const segment = this.catalog.segment(title, 0, 0);
    this.network.request(segment, this.asked++, { id: '', edge, sdk: false });
  }
}
