/** Sends a log's requests through the server's own cache, as logged or as its viewers play again. */
import { Cache, type Item, type PolicyName } from '../../cache/index.js';
import type { PacingMode, PacingOptions } from '../../pacing/options.js';
import { Tally } from '../tally.js';
import type { Audience, RowSink } from './audience.js';
import type { Threads } from './threads.js';

/** Caches share a pass over the log while they hold no more segments than this, about 100 MB. */
export const SEGMENTS_AT_ONCE = 200_000;

export interface Trial {
  policy: PolicyName;
  /** `logged` keeps the log's own times. */
  timing: PacingMode | 'logged';
  cacheBytes: number;
}

export interface Outcome extends Trial {
  tally: Tally;
  nudgedShare: number;
}

export interface ReplayOptions {
  threads: Threads;
  audience: Audience;
  pacer: PacingOptions;
  /** Requests logged before this warm the cache, and are not counted in any trial. */
  fromMs: number;
  meanSegmentBytes: number;
  onProgress?: ((share: number) => void) | undefined;
}

const PROGRESS_EVERY = 2 ** 16;

export function replay(trials: readonly Trial[], options: ReplayOptions): Outcome[] {
  const { threads, audience, pacer, fromMs, onProgress } = options;
  const { table, byTime } = threads;
  const outcomes = trials.map((trial) => ({ ...trial, tally: new Tally(), nudgedShare: 0 }));
  const itemOf = itemMaker(threads);
  let done = 0;

  for (const pass of intoPasses(outcomes, SEGMENTS_AT_ONCE * options.meanSegmentBytes)) {
    const edges = pass.map(({ policy, cacheBytes, tally }) => ({
      cache: new Cache<true>({ policy, capacityBytes: cacheBytes }),
      tally,
    }));
    let requests = 0;
    const sink: RowSink = {
      request(row, nowMs, viewerId) {
        const item = itemOf(row);
        for (const { cache, tally } of edges) {
          const hit = cache.get(item.key, nowMs) ?? false;
          cache.request(item.place, nowMs, viewerId);
          if (!hit) cache.set(item, true, nowMs);
          if (table.timeMs[row]! >= fromMs) tally.count(item.sizeBytes, hit);
        }
        if (++requests % PROGRESS_EVERY > 0) return;
        onProgress?.((done + (pass.length * requests) / table.length) / trials.length);
      },
      leave(titleId, viewerId, nowMs) {
        for (const { cache } of edges) cache.leave(titleId, viewerId, nowMs);
      },
    };
    const { timing, cacheBytes } = pass[0]!;
    if (timing === 'logged') {
      for (const row of byTime) sink.request(row, table.timeMs[row]!);
    } else {
      const nudgedShare = audience.play({ ...pacer, pacing: timing }, cacheBytes, sink);
      for (const outcome of pass) outcome.nudgedShare = nudgedShare;
    }
    done += pass.length;
  }
  return outcomes;
}

/** The pacer is told the size of the cache, so a paced trial shares its pass with no other. */
function intoPasses(outcomes: readonly Outcome[], budgetBytes: number): Outcome[][] {
  const passes: Outcome[][] = [];
  for (const outcome of outcomes) {
    const { timing, cacheBytes } = outcome;
    const hasRoom = (pass: Outcome[]): boolean =>
      pass[0]!.timing === timing &&
      pass.reduce((sum, other) => sum + other.cacheBytes, cacheBytes) <= budgetBytes;
    const shared = timing === 'logged' || timing === 'off' ? passes.find(hasRoom) : undefined;
    if (shared) shared.push(outcome);
    else passes.push([outcome]);
  }
  return passes;
}

function itemMaker({ table, tracks }: Threads): (row: number) => Item {
  const titleBytes = new Float64Array(tracks.titles.length);
  for (const { timeline, sizeBytes } of tracks.all) titleBytes[timeline.title]! += sizeBytes;
  return (row) => {
    const { index, rendition, timeline } = tracks.all[table.track[row]!]!;
    const { title, segmentMs, segmentCount } = timeline;
    const segment = table.segment[row]!;
    return {
      key: `${index}/${segment}`,
      sizeBytes: table.bytes[row]!,
      place: {
        titleId: tracks.titles[title]!.id,
        rendition,
        startMs: segment * segmentMs,
        durationMs: segmentMs,
        titleDurationMs: segmentCount * segmentMs,
        titleSizeBytes: titleBytes[title]!,
      },
    };
  };
}
