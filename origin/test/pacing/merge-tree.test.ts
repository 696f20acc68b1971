import fc from 'fast-check';
import { expect, it } from 'vitest';
import { planApproaches } from '../../src/pacing/approach.js';
import { planMoves } from '../../src/pacing/merge-tree.js';

const stop = (phaseMs, more = {}) => ({
  phaseMs,
  size: 1,
  readyMs: 0,
  lowestMs: -Infinity,
  highestMs: Infinity,
  renditions: 1,
  ...more,
});
const terms = { endPhaseMs: 7_200_000, nudgePrice: 0.2, bridgedMs: 1, leavingPerMs: 0 };

it('has a group that a pair will come to stay where it is, and the pair meet on the way', () => {
  const line = [stop(0), stop(20_000), stop(60_000, { size: 50 })];
  expect(planMoves(line, { ...terms, nudgePrice: 2 })).toEqual([
    { indexes: [0, 1], targetMs: 20_000 },
  ]);
});

it('moves everyone halfway when nudging is free', () => {
  const line = [stop(0), stop(60_000, { size: 50 })];
  expect(planMoves(line, { ...terms, nudgePrice: 0 })).toEqual([
    { indexes: [0, 1], targetMs: 30_000 },
  ]);
});

it('gives each stop one move at most, with its neighbor, to a phase that it can reach', () => {
  const stops = fc.array(
    fc.record({
      gapMs: fc.nat(200_000),
      size: fc.integer({ min: 1, max: 50 }),
      reachMs: fc.nat(120_000),
      readyMs: fc.constantFrom(0, 0, 50_000),
      renditions: fc.nat(7),
    }),
    { maxLength: 30 },
  );
  fc.assert(
    fc.property(
      stops,
      fc.nat(10),
      fc.integer({ min: 1, max: 300_000 }),
      (given, price, bridgedMs) => {
        let phaseMs = 0;
        const line = given.map(({ gapMs, reachMs, ...rest }) =>
          stop((phaseMs += gapMs), {
            ...rest,
            lowestMs: phaseMs - reachMs,
            highestMs: phaseMs + reachMs,
          }),
        );
        const moves = planMoves(line, { ...terms, nudgePrice: price / 10, bridgedMs });
        const moved = moves.flatMap(({ indexes }) => indexes);
        expect(new Set(moved).size).toBe(moved.length);
        for (const { indexes, targetMs } of moves) {
          expect(indexes.at(-1) - indexes[0]).toBe(indexes.length - 1);
          for (const index of indexes) {
            expect(targetMs).toBeGreaterThanOrEqual(line[index].lowestMs);
            expect(targetMs).toBeLessThanOrEqual(line[index].highestMs);
          }
        }
      },
    ),
  );
});

it('narrows a bridged gap that cannot close in time, but not one that would stay unbridged', () => {
  const late = { ...terms, endPhaseMs: 3_000_000, bridgedMs: 300_000 };
  const line = [stop(0), stop(280_000)];
  expect(planMoves(line, late)).toEqual([]);
  expect(planApproaches(line, [], late)).toEqual([
    { indexes: [0], targetMs: 76_000 },
    { indexes: [1], targetMs: 204_000 },
  ]);
  expect(planApproaches([stop(0), stop(500_000)], [], late)).toEqual([]);
});
