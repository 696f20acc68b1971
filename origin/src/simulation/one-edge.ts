import type { PacingMode } from '../pacing/options.js';
import { Batches } from './batches.js';
import { Catalog } from './catalog.js';
import { createContender, type SimulatedPolicy } from './contenders.js';
import { Playback } from './playback.js';
import { measuredPeriod, type Scenario } from './scenario.js';
import { titlesOf, viewingsOf } from './workload.js';

/** One policy under one pacing mode. */
export interface Result {
  policy: string;
  pacing: PacingMode;
  /** The share of segment requests that reach the origin. */
  missRatio: number;
  /** The share of viewing time spent off normal speed. */
  nudgedShare: number;
  requests: number;
  requestedBytes: number;
  originBytes: number;
  /** Links that a request crosses, the viewer's own included. */
  meanHops: number;
  /** The round trips of those links. */
  meanFetchMs: number;
}

/** One playback, and the policies that it feeds. */
export interface Run {
  scenario: Scenario;
  seed: number;
  pacing: PacingMode;
  policies: readonly SimulatedPolicy[];
}

export function runOneEdge(run: Run, onProgress?: (share: number) => void): Result[] {
  const { scenario, seed, pacing, policies } = run;
  const { cacheBytes: capacityBytes, bufferMs } = scenario;
  const catalog = new Catalog(titlesOf(scenario));
  const period = measuredPeriod(scenario);
  const contenders = policies.map((policy) =>
    createContender(policy, { catalog, capacityBytes, fromMs: period.fromMs }),
  );
  const batches = new Batches(contenders);
  const playback = new Playback(
    { catalog, pacer: { ...scenario.pacer, pacing }, capacityBytes, bufferMs, period },
    batches,
  );
  for (const viewing of viewingsOf(scenario, seed)) {
    playback.add(viewing);
    onProgress?.(viewing.arrivalMs / period.untilMs);
  }
  const { playedMs, nudgedMs } = playback.finish();
  batches.flush();

  return contenders.map((contender, index) => {
    const { requests, misses, requestedBytes, originBytes } = contender.finish();
    const missRatio = misses / requests || 0;
    return {
      policy: policies[index]!,
      pacing,
      missRatio,
      nudgedShare: nudgedMs / playedMs || 0,
      requests,
      requestedBytes,
      originBytes,
      meanHops: 1 + missRatio,
      meanFetchMs: scenario.edgeRttMs + missRatio * scenario.originRttMs,
    };
  });
}
