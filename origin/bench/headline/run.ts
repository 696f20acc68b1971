/** Plays one scenario against one cache, in front of an origin of its own. */
import { measuredPeriod, type Scenario } from '../../src/simulation/scenario.js';
import { viewingsOf } from '../../src/simulation/workload.js';
import { type CacheName, CACHES, type CacheUnderTest, type Holding } from './caches.js';
import { Client } from './client.js';
import { startNode, type SteppedNode } from './node.js';
import { SEGMENT_BYTES } from './scale.js';
import { type Call, ScriptedViewer } from './viewer.js';

/** The clock takes a step once every request of the last one has been answered. */
const STEPS_PER_SEGMENT = 16;
/** A cache that only goes by recency turns over in under a minute, and remembers nothing older. */
const PEER_WARM_UP_MS = 200_000;
const HOLDING_SAMPLES = 40;

export interface Measurement {
  requests: number;
  /** All that the origin wrote to its sockets: headers, and answers to an edge's reports too. */
  originBytes: number;
  nudgedShare: number;
  /** The latest that any request was sent, in the viewers' time. */
  worstLagMs: number;
  holdings: Holding[];
}

export async function run(
  name: CacheName,
  scenario: Scenario,
  seed: number,
  source: string,
): Promise<Measurement> {
  const reportIntervalMs = scenario.segmentMs;
  const origin = await startNode({ origin: { source, reportIntervalMs } });
  let cache: CacheUnderTest | undefined;
  let client: Client | undefined;
  try {
    cache = await CACHES[name]({
      upstream: origin.url,
      capacityBytes: scenario.cacheBytes,
      segmentBytes: SEGMENT_BYTES,
      reportIntervalMs,
    });
    client = new Client(cache.url, SEGMENT_BYTES);
    return await play(scenario, seed, origin, cache, client);
  } finally {
    await client?.close();
    await cache?.stop();
    await origin.stop();
  }
}

async function play(
  scenario: Scenario,
  seed: number,
  origin: SteppedNode,
  cache: CacheUnderTest,
  client: Client,
): Promise<Measurement> {
  const { fromMs, untilMs } = measuredPeriod(scenario);
  const stepMs = scenario.segmentMs / STEPS_PER_SEGMENT;
  const sampleEveryMs = Math.ceil((untilMs - fromMs) / HOLDING_SAMPLES / stepMs) * stepMs;
  const arrivals = [...viewingsOf(scenario, seed)].reverse();
  const viewers = new Set<ScriptedViewer>();
  const holdings: Holding[] = [];
  let [requests, playedMs, nudgedMs, worstLagMs, warmUpBytes] = [0, 0, 0, 0, 0];

  for (let nowMs = stepMs; nowMs <= untilMs; nowMs += stepMs) {
    while (arrivals.length > 0 && arrivals.at(-1)!.arrivalMs <= nowMs)
      viewers.add(new ScriptedViewer(arrivals.pop()!, scenario.segmentMs));
    const calls: Call[] = [];
    let stepNudgedMs = 0;
    for (const viewer of viewers) {
      stepNudgedMs += viewer.playUntil(nowMs, calls);
      if (viewer.isDone) viewers.delete(viewer);
    }
    const fetches = calls.filter(({ segment }) => segment);

    if (cache.advanceTo) {
      // The origin goes first, since the edge's jobs call on it.
      await origin.advanceTo(nowMs);
      await cache.advanceTo(nowMs);
      await client.send(calls);
    } else if (nowMs > fromMs - PEER_WARM_UP_MS) {
      await client.send(fetches);
    }

    if (process.stderr.isTTY) process.stderr.write(`${Math.floor((100 * nowMs) / untilMs)}%\r`);
    if (nowMs <= fromMs) {
      if (nowMs + stepMs > fromMs) warmUpBytes = (await origin.advanceTo(nowMs)).writtenBytes;
      continue;
    }
    requests += fetches.length;
    playedMs += viewers.size * stepMs;
    nudgedMs += stepNudgedMs;
    worstLagMs = Math.max(worstLagMs, ...calls.map(({ lagMs }) => lagMs));
    if (nowMs % sampleEveryMs === 0) holdings.push(await cache.holding());
  }
  const originBytes = (await origin.advanceTo(untilMs)).writtenBytes - warmUpBytes;
  return { requests, originBytes, nudgedShare: nudgedMs / playedMs, worstLagMs, holdings };
}
