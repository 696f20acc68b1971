import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Cache, POLICY_NAMES } from '../../src/cache/index.js';
import { ask, seeded, segment, zipfRanks } from './traces.js';

const step = fc.record({
  action: fc.constantFrom(
    'ask',
    'ask',
    'ask',
    'ask',
    'set',
    'delete',
    'deleteTitle',
    'leave',
    'tag',
  ),
  titleId: fc.constantFrom('a', 'b', 'c'),
  kind: fc.constantFrom('segment', 'segment', 'manifest', 'foreign'),
  index: fc.nat(6),
  sizeBytes: fc.nat(12),
  viewerId: fc.constantFrom(undefined, 'x', 'y'),
  waitMs: fc.constantFrom(0, 100, 4000, 90_000, -5000),
});

describe.each(POLICY_NAMES)('a cache under %s', (policy) => {
  it('keeps its budget, and holds just what was admitted and not since removed', () => {
    const steps = fc.array(step, { maxLength: 150, size: 'max' });
    fc.assert(
      fc.property(fc.nat(60), steps, (capacityBytes, steps) => {
        const held = new Map();
        const onEvict = (item, value) => {
          expect(held.get(item.key)).toBe(value);
          held.delete(item.key);
        };
        const cache = new Cache({ capacityBytes, policy, color: '01', windowMs: 60_000, onEvict });
        let nowMs = 0;
        for (const { action, titleId, kind, index, sizeBytes, viewerId, waitMs } of steps) {
          nowMs += waitMs;
          const place = { segment: segment(titleId, index).place, manifest: { titleId } }[kind];
          const item = { key: `${titleId}/${kind}/${index}`, sizeBytes, place };
          if (action === 'ask') {
            expect(cache.get(item.key, nowMs)).toBe(held.get(item.key));
            cache.request(place, nowMs, viewerId);
          }
          if (action === 'set' || (action === 'ask' && !held.has(item.key))) {
            held.delete(item.key);
            const fits = cache.usedBytes + sizeBytes <= capacityBytes;
            const countBefore = held.size;
            if (cache.set(item, item, nowMs)) held.set(item.key, item);
            else expect(held.size).toBe(countBefore);
            if (fits) expect(held.size).toBe(countBefore + 1);
          } else if (action === 'delete') {
            expect(cache.delete(item.key)).toBe(held.delete(item.key));
          } else if (action === 'deleteTitle') {
            cache.deleteTitle(titleId);
            for (const [key, it] of held) if (it.place?.titleId === titleId) held.delete(key);
          } else if (action === 'leave') cache.leave(titleId, viewerId ?? 'z', nowMs);
          else if (action === 'tag') cache.setTag(titleId, index % 3 ? '01' : '10', nowMs);
          if (cache.usedBytes > capacityBytes) expect.fail('over budget');
        }
        const items = [...held.values()];
        expect(cache.count).toBe(held.size);
        expect(cache.usedBytes).toBe(items.reduce((sum, item) => sum + item.sizeBytes, 0));
        expect(new Set(cache.titleIds())).toEqual(
          new Set(items.flatMap((item) => item.place?.titleId ?? [])),
        );
      }),
    );
  });

  it('keeps popular items that have no place, and follows a change of taste', () => {
    const cache = new Cache<true>({ capacityBytes: 50, policy, color: '01', windowMs: 10_000 });
    const pick = zipfRanks(500, 1, seeded(1));
    let hits = 0;
    for (let turn = 0; turn < 10_000; turn++) {
      const key = `${turn < 5000 ? 'old' : 'new'}/${pick()}`;
      if (ask(cache, { key, sizeBytes: 1 }, turn * 10) && turn >= 8000) hits++;
    }
    // The best fixed set hits 0.66 of the time, and an arbitrary one 0.1.
    expect(hits / 2000).toBeGreaterThan(0.48);
  });
});

it('does not count a peek as a use', () => {
  const cache = new Cache<true>({ capacityBytes: 2, policy: 'lru' });
  for (const key of 'ab') ask(cache, { key, sizeBytes: 1 }, 0);
  expect(cache.peek('a')).toBe(true);
  ask(cache, { key: 'c', sizeBytes: 1 }, 0);
  expect(cache.peek('a')).toBeUndefined();
});

it.each([
  [{ policy: 'mru' }, /policy is "mru"; give one of lru, /],
  [{ capacityBytes: NaN }, /capacityBytes is NaN/],
  [{ windowMs: 0 }, /windowMs is 0/],
  [{ color: 'red' }, /write it like 0010/],
])('names the fault in %o', (options, message) => {
  expect(() => new Cache({ capacityBytes: 1, policy: 'lru', ...options })).toThrow(message);
});
