// How far apart viewers are, from the stage's samples.
import { expect } from '@playwright/test';
import { FRAME_MS } from './media.js';
import type { Sample, Stage } from './stage.js';

/** Viewers this close are together. */
export const TOGETHER_MS = 40;

const spread = (values: number[]) => Math.max(...values) - Math.min(...values);

/** From the first of these viewers to the last, by the elements' `currentTime`. */
export function gapMs(sample: Sample, names: string[]): number {
  return spread(names.map((name) => sample.viewers[name]!.positionMs));
}

/** The same by the frame numbers in their pictures. Endless while one of them is stalled. */
export function pictureGapMs(sample: Sample, names: string[]): number {
  const frames = names.map((name) => sample.viewers[name]!.frame);
  return frames.every((frame) => frame !== undefined) ? spread(frames) * FRAME_MS : Infinity;
}

/** By nearest rank. NaN for no values, which fails any comparison. */
export function percentile(values: number[], percent: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1] ?? NaN;
}

/** Waits until these viewers play together at normal speed. */
export async function untilTogether(stage: Stage, names: string[], measure = gapMs): Promise<void> {
  await expect(async () => {
    const sample = await stage.sample();
    expect(measure(sample, names), `gap of ${names}`).toBeLessThanOrEqual(TOGETHER_MS);
    for (const name of names)
      expect(sample.viewers[name]).toMatchObject({ rate: 1, playing: true });
  }).toPass({ intervals: [250], timeout: 45_000 });
}
