import { expect, it } from 'vitest';
import { titlesOf, viewingsOf } from '../../src/simulation/workload.js';
import { small } from './scenarios.js';

const draw = (changes, seed = 1) => [...viewingsOf(small({ viewers: 2000, ...changes }), seed)];
const shareOf = (viewings, test) => viewings.filter(test).length / viewings.length;

it('draws the same viewers from a seed, and others from another', () => {
  expect(draw({ viewers: 30 })).toEqual(draw({ viewers: 30 }));
  expect(draw({ viewers: 30 })).not.toEqual(draw({ viewers: 30 }, 2));
});

it.each([0, 0.5])('keeps the mean number of viewers when %f of them quit', (quitShare) => {
  const watchedMs = draw({ quitShare }).reduce((sum, { spans }) => sum + spans[0].toMs, 0);
  expect(watchedMs / 1_200_000 / 2000).toBeCloseTo(1, 1);
});

it('deals out titles, renditions and the SDK by their shares', () => {
  const viewings = draw({
    popularity: { model: 'zipf', exponent: 1 },
    ladder: [
      { kbps: 1000, share: 0.2 },
      { kbps: 4000, share: 0.8 },
    ],
    sdkShare: 0.3,
  });
  expect(shareOf(viewings, ({ title }) => title === 0)).toBeCloseTo(6 / 11, 1);
  expect(shareOf(viewings, ({ rendition }) => rendition === 0)).toBeCloseTo(0.2, 1);
  expect(shareOf(viewings, ({ sdk }) => sdk)).toBeCloseTo(0.3, 1);
});

it('gives the top rank to a new title once it is out', () => {
  const changes = { shifts: [{ atMs: 600_000, newTitles: 1 }] };
  const viewings = draw(changes);
  const before = viewings.filter(({ arrivalMs }) => arrivalMs < 600_000);
  const after = viewings.slice(before.length);
  expect(titlesOf(small(changes))).toHaveLength(4);
  expect(shareOf(before, ({ title }) => title === 3)).toBe(0);
  expect(shareOf(after, ({ title }) => title === 3)).toBeGreaterThan(0.5);
  expect(shareOf(after, ({ title }) => title === 2)).toBe(0);
});

it('leaves the arrivals as they were when viewers start to seek', () => {
  const arrivals = (changes) => draw({ viewers: 30, ...changes }).map((it) => it.arrivalMs);
  expect(arrivals({ seekEveryMs: 60_000 })).toEqual(arrivals({}));
});

it('ends a viewing whose seeks only go back', () => {
  const viewings = draw({ viewers: 2, seekEveryMs: 5000, seekForwardMs: 0 });
  expect(viewings.at(0).spans.at(-1).toMs).toBeLessThan(400_000);
});
