/** The caches of a topology under one design. A fetch is done before the next request comes. */
import { shouldAcceptMoveUp, shouldDropAfterServing, shouldStore } from '../../cache/index.js';
import { UsageError } from '../../errors.js';
import type { Topology } from '../../planning/topology/index.js';
import { colorTag, nearestOrigin } from '../../planning/topology/routes.js';
import type { Catalog, Segment } from '../catalog.js';
import type { Result } from '../one-edge.js';
import type { RequestSink } from '../player.js';
import { Tally } from '../tally.js';
import type { Viewing } from '../workload.js';
import { Coloring } from './coloring.js';
import { type Design, faultOf, policyLabel, type Routing, usesTags } from './design.js';
import { searchPlacement } from './placement-search.js';
import { createRouter, type Router } from './router.js';
import { ColorOnlyStore, EdgeStore, fixedStore, quotaStore, type Store } from './stores.js';
import { type LinkLoad, type RoundTrips, Wires } from './wires.js';

export interface NetworkSetting extends RoundTrips {
  topology: Topology;
  catalog: Catalog;
  /** For the edges that the topology gives none. */
  capacityBytes: number;
  /** The popularity period of the caches and the tagger. */
  windowMs: number;
  edgeRttMs: number;
  /** Each title's share of viewings at the start, most popular first. */
  shares: readonly number[];
  /** Tags follow counted viewings, as on a server, or are set once from `shares`. */
  tagging: 'counted' | 'known';
  /** The edge that a title's only origin lies behind. Otherwise every origin has every title. */
  homeOf?: (title: number) => number;
}

export interface NetworkMeasures extends Omit<Result, 'pacing' | 'nudgedShare'> {
  routing: Routing;
  /** The weights of the links that a request crosses, without the viewer's own. */
  meanDistance: number;
  /** Of all the times that any cache was asked. */
  lookupHitRatio: number;
  evictions: number;
  /** Over all links, entries that moved up included. */
  linkBytes: number;
  links: LinkLoad[];
}

export type Asker = Pick<Viewing, 'id' | 'edge' | 'sdk'>;

export class CacheNetwork implements RequestSink {
  private readonly stores: Store[];
  private readonly coloring: Coloring | undefined;
  private readonly route: Router;
  private readonly gateways: number[];
  private meters: { tally: Tally; wires: Wires; lookups: number; evictions: number };
  private nowMs = 0;

  constructor(
    private readonly setting: NetworkSetting,
    private readonly design: Design,
  ) {
    const fault = faultOf(design);
    if (fault) throw new UsageError(fault);
    const { topology } = setting;
    this.gateways = topology.edges.map((_, edge) => nearestOrigin(topology, edge).via);
    this.stores = this.createStores();
    this.coloring = usesTags(design) ? new Coloring(setting, design, this.stores) : undefined;
    this.route = createRouter(design.routing, {
      topology,
      gatewayOf: (edge, title) => this.gatewayOf(edge, title),
      tagOf: (title) => this.coloring?.tags[title],
      holds: (edge, segment) => this.stores[edge]!.holds(segment),
    });
    this.meters = this.newMeters();
  }

  request(segment: Segment, nowMs: number, { id, edge, sdk }: Asker): void {
    const { stores, meters } = this;
    const { placement = 'lce' } = this.design;
    const { sizeBytes } = segment;
    this.nowMs = nowMs;
    this.coloring?.count(segment.place.titleId, id, nowMs);

    const stops = this.route(edge, segment);
    let at = edge;
    let missed = 0;
    for (const stop of stops) {
      meters.wires.fetch(at, stop, sizeBytes);
      meters.lookups++;
      at = stop;
      // An edge passes no report on, so only the viewer's own edge knows who is asking.
      if (stores[stop]!.ask(segment, nowMs, sdk && stop === edge ? id : undefined)) break;
      missed++;
    }
    const hit = missed < stops.length;
    meters.tally.count(sizeBytes, hit);
    if (!hit) {
      const gateway = this.gatewayOf(at, segment.title);
      meters.wires.fetch(at, gateway, sizeBytes);
      meters.wires.fetchFromOrigin(gateway, sizeBytes);
    } else if (shouldDropAfterServing(placement, missed === 0 ? 'viewer' : 'cache')) {
      stores[at]!.drop?.(segment);
    }
    for (let hopsAway = 1; hopsAway <= missed && shouldStore(placement, hopsAway); hopsAway++) {
      stores[stops[missed - hopsAway]!]!.offer?.(segment, nowMs);
    }
  }

  leave(titleId: string, nowMs: number, { id, edge }: Asker): void {
    this.stores[edge]!.leave?.(titleId, id, nowMs);
  }

  /** Returns what was measured since the last call, and starts afresh with the caches as they are. */
  takeMeasures(): NetworkMeasures {
    const { tally, wires, lookups, evictions } = this.meters;
    this.meters = this.newMeters();
    const { requests, misses, requestedBytes, originBytes } = tally;
    const mean = (total: number): number => total / requests || 0;
    const links = wires.loads();
    return {
      policy: policyLabel(this.design),
      routing: this.design.routing,
      missRatio: mean(misses),
      requests,
      requestedBytes,
      originBytes,
      meanHops: 1 + mean(wires.total(() => 1)),
      meanFetchMs: this.setting.edgeRttMs + mean(wires.total(({ rttMs }) => rttMs)),
      meanDistance: mean(wires.total(({ weight }) => weight)),
      lookupHitRatio: (requests - misses) / lookups || 0,
      evictions,
      linkBytes: links.reduce((sum, { bytes }) => sum + bytes, 0),
      links,
    };
  }

  private newMeters(): CacheNetwork['meters'] {
    const wires = new Wires(this.setting.topology, this.setting);
    return { tally: new Tally(), wires, lookups: 0, evictions: 0 };
  }

  private gatewayOf(edge: number, title: number): number {
    return this.setting.homeOf?.(title) ?? this.gateways[edge]!;
  }

  private createStores(): Store[] {
    const { topology, catalog, windowMs, shares } = this.setting;
    const { policy: usual, firstPolicy = usual } = this.design;
    const capacities = topology.edges.map((e) => e.capacityBytes ?? this.setting.capacityBytes);
    if (usual === 'near-optimal') {
      const slots = capacities.map((bytes) => Math.floor(bytes / catalog.paced[0]!.sizeBytes));
      return searchPlacement(topology, shares, slots).map(fixedStore);
    }
    return topology.edges.map((edge, index) => {
      const policy = edge.demand > 0 ? firstPolicy : usual;
      const capacityBytes = capacities[index]!;
      if (policy === 'none' || policy === 'near-optimal') return fixedStore(new Set());
      if (policy === 'ppcsa') return quotaStore(catalog, capacityBytes);
      const color = colorTag(topology, edge);
      const onEvict = (_: unknown, segment: Segment): void => this.evicted(index, segment);
      const options = { capacityBytes, windowMs, color, onEvict };
      if (policy === 'color-only') return new ColorOnlyStore(options);
      return new EdgeStore({ ...options, policy });
    });
  }

  private evicted(edge: number, segment: Segment): void {
    this.meters.evictions++;
    if (!this.design.moveUp) return;
    const up = this.setting.topology.paths.nextHop(edge, this.gatewayOf(edge, segment.title));
    if (up === undefined) return;
    const store = this.stores[up]!;
    if (!shouldAcceptMoveUp({ peek: () => store.holds(segment) || undefined }, segment.key)) return;
    this.meters.wires.push(edge, up, segment.sizeBytes);
    store.offer?.(segment, this.nowMs);
  }
}
