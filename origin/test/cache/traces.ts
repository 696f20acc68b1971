// Seeded request traces, and the offline optimum for them. The policy benchmark shares these.
import { Cache, type Item, type PolicyName } from '../../src/cache/index.js';

export const SEGMENT_MS = 4000;

export interface Scenario {
  titles: number;
  segments: number;
  zipf: number;
  viewers: number;
  slots: number;
  /** Half the viewers quit early, and each seeks once in 20 minutes. */
  restless?: boolean;
  /** Fetched at once on starting and after a seek. */
  bufferMs?: number;
}

export interface Trace {
  items: Item[];
  requests: { atMs: number; item: number; viewerId: string; last: boolean }[];
  /** The first request after one title length of warm-up. */
  measuredFrom: number;
  slots: number;
}

/** Marsaglia's xorshift. */
export function seeded(seed: number): () => number {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export function zipfRanks(count: number, exponent: number, random: () => number): () => number {
  let total = 0;
  const sums = Array.from({ length: count }, (_, rank) => (total += (rank + 1) ** -exponent));
  return () => {
    const drawn = random() * total;
    return sums.findIndex((sum) => sum > drawn);
  };
}

export function segment(titleId: string, index: number, rendition?: string): Item {
  const place = { titleId, rendition, startMs: index * SEGMENT_MS, durationMs: SEGMENT_MS };
  return { key: `${titleId}/${rendition ?? ''}${index}`, sizeBytes: 1, place };
}

/** Poisson arrivals over three title lengths. */
export function makeTrace(scenario: Scenario, seed: number): Trace {
  const { titles, segments, viewers, slots, restless, bufferMs = 0 } = scenario;
  const random = seeded(seed);
  const pickTitle = zipfRanks(titles, scenario.zipf, random);
  const titleMs = segments * SEGMENT_MS;
  const arrivalGapMs = (titleMs * (restless ? 0.75 : 1)) / viewers;
  const requests: Trace['requests'] = [];
  for (let arrivedMs = 0; arrivedMs < 3 * titleMs; arrivedMs -= Math.log(random()) * arrivalGapMs) {
    const first = pickTitle() * segments;
    const viewerId = `viewer-${requests.length}`;
    const end = restless && random() < 0.5 ? Math.ceil(random() * segments) : segments;
    let bufferedMs = 0;
    for (let index = 0, atMs = arrivedMs; index < end && atMs < 3 * titleMs;) {
      const item = first + index++;
      const seeks = !!restless && random() < SEGMENT_MS / 1_200_000;
      if (seeks) index = Math.max(0, index + Math.round(random() * 60 - 24));
      requests.push({ atMs, item, viewerId, last: seeks || index >= end });
      bufferedMs = seeks ? 0 : bufferedMs + SEGMENT_MS;
      atMs += bufferedMs > 0 && bufferedMs < bufferMs ? 100 : SEGMENT_MS;
    }
  }
  requests.sort((a, b) => a.atMs - b.atMs);
  const items = Array.from({ length: titles * segments }, (_, item) =>
    segment(`title-${Math.floor(item / segments)}`, item % segments),
  );
  return {
    items,
    requests,
    slots,
    measuredFrom: requests.findIndex(({ atMs }) => atMs >= titleMs),
  };
}

/** Asks as an edge does, and returns whether it was a hit. */
export function ask(cache: Cache<true>, item: Item, nowMs: number, viewerId?: string): boolean {
  const hit = cache.get(item.key, nowMs) ?? false;
  cache.request(item.place, nowMs, viewerId);
  if (!hit) cache.set(item, true, nowMs);
  return hit;
}

export function countMisses(trace: Trace, policy: PolicyName, withIds: boolean): number {
  const cache = new Cache<true>({ capacityBytes: trace.slots, policy, color: '01' });
  cache.setTag('title-0', '01', 0);
  let misses = 0;
  trace.requests.forEach(({ atMs, item, viewerId, last }, index) => {
    const wanted = trace.items[item]!;
    const hit = ask(cache, wanted, atMs, withIds ? viewerId : undefined);
    if (withIds && last) cache.leave(wanted.place!.titleId, viewerId, atMs);
    if (!hit && index >= trace.measuredFrom) misses++;
  });
  return misses;
}

/** Belady's optimum, free to decline. It shares no code with the policies. */
export function countOptimalMisses({ items, requests, slots, measuredFrom }: Trace): number {
  const nextUse = new Float64Array(requests.length);
  const seenAt = new Float64Array(items.length).fill(Infinity);
  for (let index = requests.length - 1; index >= 0; index--) {
    nextUse[index] = seenAt[requests[index]!.item]!;
    seenAt[requests[index]!.item] = index;
  }
  /** The requests that the stored items wait for, soonest first. */
  const awaited: number[] = [];
  let misses = 0;
  nextUse.forEach((next, index) => {
    if (awaited[0] === index) awaited.shift();
    else if (index >= measuredFrom) misses++;
    awaited.splice(awaited.findLastIndex((other) => other < next) + 1, 0, next);
    if (awaited.length > slots) awaited.pop();
  });
  return misses;
}
