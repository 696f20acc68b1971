import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { InputError } from '../../../src/errors.js';
import { indexMovie } from '../../../src/mp4/read/index.js';
import { pickFrames } from '../../../src/mp4/retime/audio-frames.js';
import { retimeTimeline } from '../../../src/mp4/retime/clock.js';
import { planRetime } from '../../../src/mp4/retime/index.js';
import { needFfmpeg } from '../../support/ffmpeg.js';
import { makeClip, memorySource } from './media.js';

const rates = fc.oneof(
  fc.integer({ min: 50, max: 200 }).map((percent) => percent / 100),
  fc.double({ min: 0.5, max: 2, noNaN: true }),
);

/** Each sample's offset is its number. */
function samplesOf(durations) {
  let ticks = 0;
  return {
    count: durations.length,
    offsets: Float64Array.from(durations.keys()),
    sizes: new Uint32Array(durations.length),
    sync: new Uint8Array(durations.length),
    compositionTicks: Int32Array.from(durations, (duration, i) => (i % 3) * duration),
    decodeTicks: Float64Array.from([0, ...durations], (duration) => (ticks += duration)),
  };
}

it('shows every sample at its old time over the rate, whatever the timescale', () => {
  const durations = fc.array(fc.integer({ min: 1, max: 5000 }), { minLength: 1 });
  const timescales = fc.oneof(
    fc.constantFrom(25, 600, 12800, 90000),
    fc.integer({ min: 1, max: 2e9 }),
  );
  const shownAt = ({ samples, shiftTicks, timescale }, i) =>
    (samples.decodeTicks[i] + samples.compositionTicks[i] + shiftTicks) / timescale;
  fc.assert(
    fc.property(durations, timescales, fc.nat(5000), rates, (list, timescale, skip, rate) => {
      const before = { timescale, samples: samplesOf(list), shiftTicks: -skip };
      const after = retimeTimeline(before, rate);
      expect(after.timescale).toBeLessThan(2 ** 31);
      for (const i of list.keys())
        expect(shownAt(after, i)).toBeCloseTo(shownAt(before, i) / rate, 4);
    }),
  );
});

it('centers each audio frame within half a frame of source time of where it belongs', () => {
  fc.assert(
    fc.property(fc.integer({ min: 3, max: 3000 }), rates, (count, rate) => {
      const source = {
        timescale: 48000,
        samples: samplesOf(Array(count).fill(1024)),
        shiftTicks: 0,
      };
      const { samples } = pickFrames(source, rate, 'a.mp4');
      const errors = samples.offsets.map((frame, slot) =>
        Math.abs((slot + 0.5) * rate - (frame + 0.5)),
      );
      expect(Math.max(...errors)).toBeLessThan(0.501);
      expect(Math.abs(samples.count - count / rate)).toBeLessThanOrEqual(1);
    }),
  );
});

const folder = await mkdtemp(join(tmpdir(), 'retime-'));
afterAll(() => rm(folder, { recursive: true }));

describe.each(['faststart', 'frag_keyframe+empty_moov'])('a plan for a %s file', (flags) => {
  beforeEach(needFfmpeg);
  let making;
  const clip = () =>
    (making ??= makeClip(join(folder, `${flags}.mp4`), ['-movflags', flags]).then(readFile));
  const plan = (source) => planRetime(source, { rate: 0.95, audio: 'frames' });

  it('gives any range as that slice of the whole', async () => {
    const { read, sizeBytes } = await plan(memorySource(await clip()));
    const whole = await buffer(read());
    expect(whole).toHaveLength(sizeBytes);
    await fc.assert(
      fc.asyncProperty(fc.nat(sizeBytes - 1), fc.nat(sizeBytes - 1), async (a, b) => {
        const [start, end] = [Math.min(a, b), Math.max(a, b)];
        expect((await buffer(read(start, end))).equals(whole.subarray(start, end + 1))).toBe(true);
      }),
    );
  });

  it('is made, or refused with a reason, whichever byte of the index is wrong', async () => {
    const bytes = await clip();
    await fc.assert(
      fc.asyncProperty(fc.nat(2000), fc.nat(255), async (offset, value) => {
        const changed = Buffer.from(bytes).fill(value, offset, offset + 1);
        await plan(memorySource(changed)).then(
          async ({ read, sizeBytes }) => expect((await buffer(read())).length).toBe(sizeBytes),
          (error) => expect(error).toBeInstanceOf(InputError),
        );
      }),
      { numRuns: 300 },
    );
  }, 30_000);

  it('reaches samples past 4 GiB', async () => {
    const source = memorySource(await clip());
    const movie = await indexMovie(source);
    const { samples } = movie.tracks[0];
    samples.sizes.fill(2 ** 24);
    const padded = {
      ...source,
      readInto: async (target, offset) =>
        target.length < 2 ** 24 && source.readInto(target, offset),
    };
    const { read, sizeBytes } = await planRetime(padded, { rate: 2, audio: 'frames', movie });
    const { tracks } = await indexMovie({
      name: 'large.mp4',
      sizeBytes,
      readInto: async (target, offset) =>
        target.set(await buffer(read(offset, offset + target.length - 1))),
    });

    const { offsets, sizes, count } = tracks[0].samples;
    expect(count).toBe(samples.count);
    expect(offsets[count - 1]).toBeGreaterThan(2 ** 32);
    const ends = tracks.map((track) => track.samples.offsets.at(-1) + track.samples.sizes.at(-1));
    expect(Math.max(...ends)).toBe(sizeBytes);
    expect(sizes).toEqual(samples.sizes);
  });
});
