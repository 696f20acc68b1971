import { expect, it } from 'vitest';
import { Cache } from '../../../src/cache/index.js';
import { ask, segment, SEGMENT_MS } from '../traces.js';

function edge(tags) {
  const cache = new Cache<true>({ capacityBytes: 20, policy: 'color', color: '0010' });
  for (const [titleId, tag] of Object.entries(tags)) cache.setTag(titleId, tag, 0);
  const indexes = (length) => Array.from({ length }, (_, index) => index);
  let nowMs = 0;
  return {
    cache,
    play(titleId, segments, viewers = 1) {
      return indexes(segments)
        .flatMap((index) => {
          nowMs += SEGMENT_MS;
          return indexes(viewers).map((viewer) =>
            ask(cache, segment(titleId, index), nowMs, `${viewer}`),
          );
        })
        .filter((hit) => !hit).length;
    },
    held: (titleId) =>
      indexes(50).filter((index) => cache.peek(segment(titleId, index).key)).length,
  };
}

it.each([
  ['0110', 18],
  ['1101', 0],
  ['00100', 0],
])('against a busier title, one tagged %s keeps %d of 20 slots', (tag, slots) => {
  const { play, held } = edge({ mine: tag });
  play('mine', 18);
  for (let round = 0; round < 30; round++) play('busy', 20, 3);
  expect(held('mine')).toBe(slots);
});

it.each(['0010', '0000'])('lends the whole cache to a title tagged %s', (tag) => {
  const { play, held } = edge({ film: tag });
  play('film', 40);
  expect(held('film')).toBe(20);
});

it('takes lent room back for viewers who are together', () => {
  const { play, held } = edge({ mine: '0010' });
  play('mine', 20);
  expect(play('foreign', 40, 3)).toBe(40);
  expect(held('mine')).toBeGreaterThanOrEqual(18);
});

it('evicts a title that no longer matches first, however popular', () => {
  const { cache, play, held } = edge({ was: '0010', rare: '0010', next: '0010' });
  play('was', 10, 9);
  play('rare', 10);
  cache.setTag('was', '0100', 0);
  play('next', 8, 2);
  expect(['was', 'rare', 'next'].map(held)).toEqual([2, 10, 8]);
});

it('then evicts the least popular', () => {
  const { play, held } = edge({ top: '0010', rare: '0010', next: '0010' });
  play('top', 9, 9);
  play('rare', 9);
  play('next', 9, 20);
  expect(['top', 'rare', 'next'].map(held)).toEqual([9, 2, 9]);
});

it('protects what it stored before the tag came to match', () => {
  const { cache, play, held } = edge({});
  play('film', 15);
  cache.setTag('film', '0010', 0);
  for (let round = 0; round < 30; round++) play('busy', 20, 3);
  expect(held('film')).toBe(15);
});
