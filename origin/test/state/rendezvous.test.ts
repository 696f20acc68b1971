import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rendezvous } from '../../src/state/rendezvous.js';

test('the owner does not depend on order, and changes only to a newcomer', () => {
  const origins = fc.uniqueArray(fc.string({ minLength: 1 }), { minLength: 2 });
  fc.assert(
    fc.property(origins, fc.string(), (all, key) => {
      expect(rendezvous(all.toReversed(), key)).toBe(rendezvous(all, key));
      expect([all[0], rendezvous(all.slice(1), key)]).toContain(rendezvous(all, key));
    }),
  );
});

test('titles with like names are spread evenly', () => {
  const origins = ['origin-1', 'origin-2', 'origin-3', 'origin-4'];
  const owners = Array.from({ length: 10_000 }, (_, n) => rendezvous(origins, `film-${n}`));
  for (const origin of origins) {
    expect(Math.abs(owners.filter((owner) => owner === origin).length - 2500)).toBeLessThan(200);
  }
});
