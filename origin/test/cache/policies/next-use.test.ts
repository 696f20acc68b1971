import { describe, expect, it } from 'vitest';
import { Cache } from '../../../src/cache/index.js';
import { ask, countMisses, countOptimalMisses, makeTrace, segment, SEGMENT_MS } from '../traces.js';

const SEGMENTS = 50;
const cacheOf = (capacityBytes, policy = 'next-use') =>
  new Cache<true>({ capacityBytes, policy, color: '01' });

/** Plays a title once for each viewer, from its start time, and counts the misses. */
function watch(cache, startsMs, withIds, { burst = 0, from = 0 } = {}) {
  return startsMs
    .flatMap((startMs, viewer) =>
      Array.from({ length: SEGMENTS }, (_, index) => ({
        atMs: startMs + Math.max(index * 50, (index - burst) * SEGMENT_MS),
        item: segment('film', from + index),
        viewerId: withIds ? `viewer-${viewer}` : undefined,
      })),
    )
    .sort((a, b) => a.atMs - b.atMs)
    .filter(({ item, atMs, viewerId }) => !ask(cache, item, atMs, viewerId)).length;
}

describe.each([true, false])('with viewer ids: %s', (withIds) => {
  describe.each(['next-use', 'color'])('%s', (policy) => {
    it.each([0, 500, 3900])('shares one slot among viewers up to %d ms apart', (gapMs) => {
      expect(watch(cacheOf(1, policy), [0, gapMs / 2, gapMs], withIds)).toBe(SEGMENTS);
    });
  });

  it('keeps a segment for companions that have not asked for anything yet', () => {
    const cache = cacheOf(2);
    for (const index of [0, 1]) ask(cache, segment('other', index), index * SEGMENT_MS);
    expect(watch(cache, [60_000, 63_000], withIds, { from: 500 })).toBe(SEGMENTS);
  });

  it('shares the burst that fills a forward buffer', () => {
    const cache = cacheOf(8);
    for (let index = 0; index < 8; index++) ask(cache, segment('other', index), index * SEGMENT_MS);
    expect(watch(cache, [90_000, 92_000], withIds, { burst: 7, from: 500 })).toBe(SEGMENTS);
  });

  it.each([0, 30_000])('comes within 5% of the optimum with a buffer of %d ms', (bufferMs) => {
    const trace = makeTrace(
      { titles: 5, segments: 300, zipf: 1.2, viewers: 60, slots: 100, bufferMs },
      1,
    );
    const ratio = countMisses(trace, 'next-use', withIds) / countOptimalMisses(trace);
    expect(ratio).toBeGreaterThanOrEqual(1);
    expect(ratio).toBeLessThan(1.05);
  });
});

describe('a segment stored for the viewer behind it', () => {
  function stored() {
    const cache = cacheOf(1);
    cache.request(segment('film', 100, 'hd').place, 0, 'behind');
    cache.request(segment('film', 100, 'sd').place, 0, 'other');
    cache.set(segment('film', 103, 'hd'), true, 0);
    return (item, nowMs, before?) => {
      before?.(cache);
      return cache.set(item, true, nowMs);
    };
  }

  it('stays before one needed later, and yields to one needed sooner', () => {
    expect(stored()(segment('film', 104, 'hd'), 0)).toBe(false);
    expect(stored()(segment('film', 102, 'hd'), 0)).toBe(true);
  });

  it('stays before one of a rendition that nobody plays', () => {
    expect(stored()(segment('film', 101, 'uhd'), 0)).toBe(false);
  });

  it('goes once that viewer has left', () => {
    const leave = (cache) => cache.leave('film', 'behind', 0);
    expect(stored()(segment('film', 110, 'sd'), 0)).toBe(false);
    expect(stored()(segment('film', 110, 'sd'), 0, leave)).toBe(true);
  });

  it('goes once that viewer has fallen silent', () => {
    const goOn = (cache) => cache.request(segment('film', 115, 'sd').place, 60_000, 'other');
    expect(stored()(segment('film', 160, 'sd'), 60_000, goOn)).toBe(true);
  });
});

it('keeps an idle manifest while segments stream past', () => {
  const cache = cacheOf(5);
  ask(cache, { key: 'manifest', sizeBytes: 0.01, place: { titleId: 'film' } }, 0);
  watch(cache, [0, 12_000, 24_000], true);
  expect(cache.peek('manifest')).toBe(true);
});
