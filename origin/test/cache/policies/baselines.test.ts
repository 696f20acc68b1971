import { describe, expect, it } from 'vitest';
import { Cache, POLICY_NAMES } from '../../../src/cache/index.js';
import { ask, countMisses, makeTrace, segment } from '../traces.js';

const WINDOW_MS = 60_000;
const cacheOf = (policy, capacityBytes, onEvict?) =>
  new Cache<true>({ capacityBytes, policy, windowMs: WINDOW_MS, onEvict });
const askKeys = (cache, keys) => [...keys].forEach((key) => ask(cache, { key, sizeBytes: 1 }, 0));
const heldOf = (cache, keys) => [...keys].filter((key) => cache.peek(key)).join('');

function play(cache, titleId, segments, nowMs, times = 1) {
  let hits = 0;
  for (let turn = 0; turn < segments * times; turn++) {
    if (ask(cache, segment(titleId, turn % segments), nowMs)) hits++;
  }
  return hits;
}

it('lru evicts what has gone longest unused', () => {
  const cache = cacheOf('lru', 3);
  askKeys(cache, 'abcad');
  expect(heldOf(cache, 'abcd')).toBe('acd');
});

it('modified-lru lets an entry that was hit outlast newer ones that were not', () => {
  const cache = cacheOf('modified-lru', 4);
  askKeys(cache, 'abcdaaefgh');
  expect(heldOf(cache, 'abcdefgh')).toBe('afgh');
});

describe('s3-fifo', () => {
  it('keeps what was hit through a scan', () => {
    const cache = cacheOf('s3-fifo', 4);
    askKeys(cache, 'ababcdefghijkl');
    expect(heldOf(cache, 'ab')).toBe('ab');
  });

  it('keeps a key that returns soon after its eviction', () => {
    const cache = cacheOf('s3-fifo', 4);
    askKeys(cache, 'abcdeafghijkl');
    expect(heldOf(cache, 'abcde')).toBe('a');
  });
});

describe('lfu', () => {
  it('ranks by the running count until the first period ends', () => {
    const cache = cacheOf('lfu', 5);
    play(cache, 'rare', 5, 0);
    play(cache, 'top', 5, 0, 3);
    expect([...cache.titleIds()]).toEqual(['top']);
  });

  it('admits a new hit only once the table is rebuilt', () => {
    const cache = cacheOf('lfu', 5);
    play(cache, 'old', 5, 0, 2);
    expect(play(cache, 'new', 5, WINDOW_MS, 10)).toBe(0);
    expect(play(cache, 'new', 5, 2 * WINDOW_MS, 2)).toBe(5);
  });

  it('keeps a fixed part of a title that does not fit', () => {
    expect(play(cacheOf('lfu', 5), 'long', 8, 0, 3)).toBe(10);
  });
});

it('hybrid serves a new hit from its small area, and keeps the top title', () => {
  const cache = cacheOf('hybrid', 20);
  play(cache, 'old', 20, 0, 2);
  expect(play(cache, 'new', 2, WINDOW_MS, 10)).toBeGreaterThanOrEqual(17);
  expect(play(cache, 'old', 18, WINDOW_MS)).toBe(18);
});

describe('tlp-tth', () => {
  function evictedBy(requests) {
    const evicted: string[] = [];
    const cache = cacheOf('tlp-tth', 4, (item) => evicted.push(item.key));
    requests.forEach(([titleId, index], nowMs) => ask(cache, segment(titleId, index), nowMs));
    return evicted;
  }
  const of = (titleId, ...indexes) => indexes.map((index) => [titleId, index]);

  it('holds a segment for a viewer behind it, and not for one ahead', () => {
    expect(evictedBy(of('a', 9, 8, 7, 6, 5))).toEqual(['a/6']);
  });

  it('takes from another title when under its quota', () => {
    expect(evictedBy([...of('a', 0, 0, 0, 0, 0), ...of('b', 1, 2, 3), ...of('a', 1)])).toEqual([
      'b/1',
    ]);
  });

  it('evicts two of its own when over its quota', () => {
    expect(evictedBy([...of('a', 0, 0, 0, 0, 0, 0), ...of('b', 1, 2, 3, 4)])).toEqual([
      'b/1',
      'b/2',
    ]);
  });
});

it('misses as often as it did when these counts were recorded', () => {
  const trace = makeTrace(
    { titles: 10, segments: 100, zipf: 1, viewers: 40, slots: 120, restless: true },
    1,
  );
  const misses = POLICY_NAMES.map((policy) => [policy, countMisses(trace, policy, true)]);
  expect(Object.fromEntries(misses)).toMatchInlineSnapshot(`
    {
      "color": 4442,
      "hybrid": 5560,
      "lfu": 5430,
      "lru": 6456,
      "modified-lru": 6532,
      "next-use": 3977,
      "s3-fifo": 6459,
      "tlp-tth": 7020,
    }
  `);
});
