import { expect, it } from 'vitest';
import { Catalog } from '../../src/simulation/catalog.js';
import { play } from '../../src/simulation/playback.js';
import { titlesOf, viewingsOf } from '../../src/simulation/workload.js';
import { small } from './scenarios.js';

const span = (fromMs, toMs, pauseMs = 0) => ({ fromMs, toMs, pauseMs });
const viewing = (id, arrivalMs, changes = {}) => ({
  ...{ id, arrivalMs, title: 0, rendition: 0, sdk: true, edge: 0, spans: [span(0, 400_000)] },
  ...changes,
});

function played(viewings, { pacing = 'merge', bufferMs = 0, fromMs = 0 } = {}) {
  const requests = [];
  const leaves = [];
  const period = { fromMs, untilMs: Infinity };
  const catalog = new Catalog(titlesOf(small()));
  const time = play(
    viewings,
    { catalog, pacer: { pacing }, capacityBytes: 2e7, bufferMs, period },
    {
      request: ({ place }, atMs, { id }) =>
        requests.push({ id, index: place.startMs / 4000, atMs }),
      leave: (_, atMs) => leaves.push(atMs),
    },
  );
  const lastAtMs = (id) => requests.findLast((request) => request.id === id).atMs;
  return { requests, leaves, ...time, lastAtMs };
}

it('brings two viewers together, in the nudged time that their gap takes at 5%', () => {
  const { lastAtMs, nudgedMs } = played([viewing('a', 0), viewing('b', 6000)]);
  expect(Math.abs(lastAtMs('a') - lastAtMs('b'))).toBeLessThan(40);
  expect(nudgedMs / (6000 * 20)).toBeCloseTo(1, 1);
});

it.each([
  ['lack the SDK', { sdk: false }, { sdk: false }],
  ['are at different edges', {}, { edge: 1 }],
])('leaves apart two viewers who %s', (_, a, b) => {
  const { lastAtMs, nudgedMs } = played([viewing('a', 0, a), viewing('b', 6000, b)]);
  expect(lastAtMs('b') - lastAtMs('a')).toBe(6000);
  expect(nudgedMs).toBe(0);
});

it('fills its buffer at once, and then stays that far ahead', () => {
  const { requests } = played([viewing('a', 0)], { bufferMs: 30_000 });
  expect(requests[7].atMs).toBeLessThan(1000);
  expect(requests[50].atMs).toBe(200_000 - 30_000);
  expect(requests).toHaveLength(100);
});

it('fetches nothing twice for a pause, and starts afresh after a seek', () => {
  const spans = [span(0, 6000, 10_000), span(6000, 10_000), span(41_000, 45_000)];
  const { requests, leaves, playedMs } = played([viewing('a', 0, { spans })]);
  expect(requests.map(({ index }) => index)).toEqual([0, 1, 2, 10, 11]);
  expect(requests.map(({ atMs }) => atMs)).toEqual([0, 4000, 18_000, 20_000, 23_000]);
  expect(leaves).toEqual([6000, 20_000, 24_000]);
  expect(playedMs).toBe(14_000);
});

it('counts no viewing time in the warm-up', () => {
  expect(played([viewing('a', 0)], { fromMs: 101_000 }).playedMs).toBe(299_000);
});

it.each(['midpoint', 'merge'])('changes when viewers fetch under %s, but not what', (pacing) => {
  const scenario = small({ viewers: 15, quitShare: 0.5, seekEveryMs: 1e5, pauseEveryMs: 1e5 });
  const fetched = ({ requests }) => requests.map(({ id, index }) => `${id} ${index}`).sort();
  const paced = played(viewingsOf(scenario, 1), { pacing });
  expect(paced.nudgedMs).toBeGreaterThan(0);
  expect(fetched(paced)).toEqual(fetched(played(viewingsOf(scenario, 1), { pacing: 'off' })));
  const times = paced.requests.map(({ atMs }) => atMs);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
});
