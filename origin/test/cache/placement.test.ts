import { expect, it } from 'vitest';
import {
  Cache,
  shouldAcceptMoveUp,
  shouldDropAfterServing,
  shouldStore,
} from '../../src/cache/index.js';
import { seeded, zipfRanks } from './traces.js';

const REQUESTS = 100_000;

/** Aoyama and Kurose's experiment: four LRU caches of 100 before an origin of 1,000 items. */
function runChain(zipf, placement, moveUp) {
  let evictions = 0;
  let hops = 0;
  const chain = [0, 1, 2, 3].map(
    (level) =>
      new Cache<true>({
        capacityBytes: 100,
        policy: 'lru',
        onEvict(item) {
          evictions++;
          const above = chain[level + 1];
          if (moveUp && above && shouldAcceptMoveUp(above, item.key)) above.set(item, true, 0);
        },
      }),
  );
  /** Returns how many levels above this one the item was found. */
  const serve = (level, item) => {
    const cache = chain[level];
    if (!cache) return 0;
    if (cache.get(item.key, 0)) {
      if (shouldDropAfterServing(placement, level === 0 ? 'viewer' : 'cache'))
        cache.delete(item.key);
      return 0;
    }
    const hopsAway = serve(level + 1, item) + 1;
    if (shouldStore(placement, hopsAway)) cache.set(item, true, 0);
    return hopsAway;
  };
  const pick = zipfRanks(1000, zipf, seeded(1));
  for (let turn = 0; turn < REQUESTS; turn++)
    hops += 1 + serve(0, { key: `${pick()}`, sizeBytes: 1 });
  return { meanHops: hops / REQUESTS, evictions };
}

it.each([
  [1.0, 'lce', 2.62, 2.41, 2.26],
  [1.0, 'lcd', 2.14, 2.07, 1.41],
  [1.0, 'mcd', 2.12, 1.93, 1.69],
  [1.5, 'lce', 1.29, 1.24, 1.61],
  [1.5, 'lcd', 1.2, 1.18, 1.35],
  [1.5, 'mcd', 1.2, 1.16, 1.89],
])('at Zipf %d, %s takes %d hops, or %d with move-up', (zipf, placement, hops, hopsUp, ratio) => {
  const plain = runChain(zipf, placement, false);
  const moved = runChain(zipf, placement, true);
  expect(Math.abs(plain.meanHops - hops)).toBeLessThan(0.02);
  expect(Math.abs(moved.meanHops - hopsUp)).toBeLessThan(0.02);
  // The expected ratio comes from one run too, and some runs evict only a few thousand times.
  // Allow three standard errors of the difference between two.
  const noise = 3 * ratio * Math.sqrt(2 / plain.evictions);
  expect(Math.abs(moved.evictions / plain.evictions - ratio)).toBeLessThan(noise);
});
