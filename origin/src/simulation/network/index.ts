/** Plays a scenario through a network of caches, under several designs side by side. */
import type { PacingMode } from '../../pacing/options.js';
import { Catalog } from '../catalog.js';
import { Playback, type RequestSink } from '../playback.js';
import { measuredPeriod, type Scenario } from '../scenario.js';
import { rankShares, titlesOf, viewingsOf } from '../workload.js';
import { CacheNetwork, type NetworkMeasures, type NetworkSetting } from './cache-network.js';
import type { Network } from './schema.js';

export { type Design, NETWORK_POLICIES, type NetworkPolicy, ROUTINGS } from './design.js';
export { loadNetwork, type Network, NETWORK_SHAPE, type NetworkFields } from './schema.js';
export { linkLoadSection, NETWORK_COLUMNS } from './views.js';

export interface NetworkResult extends NetworkMeasures {
  pacing: PacingMode;
  nudgedShare: number;
}

export interface NetworkOptions {
  seed?: number;
  pacings?: readonly PacingMode[];
  /** Told the share of the work that is done. */
  onProgress?: (share: number) => void;
}

export function simulateNetwork(
  scenario: Scenario,
  network: Network,
  options: NetworkOptions = {},
): { results: NetworkResult[] } {
  const { seed = 1, pacings = ['off', 'merge'], onProgress } = options;
  const results = pacings.flatMap((pacing, index) =>
    run(scenario, network, seed, pacing, (share) => onProgress?.((index + share) / pacings.length)),
  );
  return { results };
}

function run(
  scenario: Scenario,
  { topology, designs, linkDelayMs, windowMs }: Network,
  seed: number,
  pacing: PacingMode,
  onProgress: (share: number) => void,
): NetworkResult[] {
  const { cacheBytes: capacityBytes, bufferMs, edgeRttMs, originRttMs } = scenario;
  const catalog = new Catalog(titlesOf(scenario));
  const period = measuredPeriod(scenario);
  const setting: NetworkSetting = {
    topology,
    catalog,
    capacityBytes,
    windowMs,
    edgeRttMs,
    originRttMs,
    linkRttMs: 2 * linkDelayMs,
    shares: rankShares(scenario),
    tagging: 'counted',
  };
  const networks = designs.map((design) => new CacheNetwork(setting, design));

  let isWarm = false;
  const endWarmUp = (): void => {
    if (!isWarm) for (const network of networks) network.takeMeasures();
    isWarm = true;
  };
  const sink: RequestSink = {
    request(segment, nowMs, viewing) {
      if (nowMs >= period.fromMs) endWarmUp();
      for (const network of networks) network.request(segment, nowMs, viewing);
    },
    leave(titleId, nowMs, viewing) {
      for (const network of networks) network.leave(titleId, nowMs, viewing);
    },
  };
  const pacer = { ...scenario.pacer, pacing };
  const playback = new Playback({ catalog, pacer, capacityBytes, bufferMs, period }, sink);
  const demands = topology.edges.map(({ demand }) => demand);
  for (const viewing of viewingsOf(scenario, seed, demands)) {
    playback.add(viewing);
    onProgress(viewing.arrivalMs / period.untilMs);
  }
  const { playedMs, nudgedMs } = playback.finish();
  endWarmUp();
  const nudgedShare = nudgedMs / playedMs || 0;
  return networks.map((network) => ({ ...network.takeMeasures(), pacing, nudgedShare }));
}
