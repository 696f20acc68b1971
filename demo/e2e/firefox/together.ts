import { percentile, TOGETHER_MS } from '../support/gaps.js';
import type { Sample, Stage } from '../support/stage.js';
import { expect } from './fixtures.js';

/**
 * Firefox moves `currentTime` in steps of 40 ms, at other moments in each element, so one sample
 * can show a gap of 40 ms where there is none. Positions are averaged over about a second.
 */
const AVERAGED_SAMPLES = 10;

function meanGapMs(samples: Sample[], names: string[]): number {
  const means = names.map(
    (name) =>
      samples.reduce((sum, { viewers }) => sum + viewers[name]!.positionMs, 0) / samples.length,
  );
  return Math.max(...means) - Math.min(...means);
}

/** Waits for each group to meet, then prints and checks its gap over `stayMs`. */
export async function expectToMeet(stage: Stage, when: string, groups: string[][], stayMs: number) {
  await expect(async () => {
    const samples = await stage.watch(1000);
    for (const names of groups) {
      expect(meanGapMs(samples, names), `gap of ${names}`).toBeLessThanOrEqual(TOGETHER_MS);
      for (const name of names)
        expect(samples.at(-1)!.viewers[name], name).toMatchObject({ rate: 1, playing: true });
    }
  }).toPass({ intervals: [0], timeout: 30_000 });

  const samples = await stage.watch(stayMs);
  for (const names of groups) {
    const gaps = samples
      .slice(AVERAGED_SAMPLES)
      .map((_, at) => meanGapMs(samples.slice(at, at + AVERAGED_SAMPLES), names));
    const label = `${when}: gap of ${names.join(', ')}`;
    const [median, high] = [50, 95].map((percent) => percentile(gaps, percent).toFixed(1));
    console.log(`${label}: median ${median} ms, 95th percentile ${high} ms`);
    expect.soft(percentile(gaps, 95), label).toBeLessThanOrEqual(TOGETHER_MS);
  }
}

/** Prints a viewer's rate writes and seeks, and checks them. */
export async function expectGentle(
  stage: Stage,
  name: string,
  most: Record<'writes' | 'seeks', number>,
) {
  const { rateWrites, seeks, errors } = await stage.log(name);
  // Shaka writes 0 while it buffers.
  const rates = rateWrites.map(({ rate }) => rate).filter(Boolean);
  console.log(`${name}: ${seeks.length} seeks, ${rates.length} rate writes (${rates.join(' ')})`);
  const outOfRange = rates.filter((rate) => rate < 0.95 || rate > 1.05);
  expect.soft({ errors, outOfRange }, name).toEqual({ errors: [], outOfRange: [] });
  expect.soft(rates.length, `rate writes of ${name}`).toBeLessThanOrEqual(most.writes);
  expect.soft(seeks.length, `seeks of ${name}`).toBeLessThanOrEqual(most.seeks);
}
