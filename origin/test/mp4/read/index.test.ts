import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../../src/errors.js';
import * as b from '../../../src/mp4/boxes/index.js';
import {
  packageMovie,
  writeInit,
  writeMasterPlaylist,
  writeMpd,
  writeSegment,
} from '../../../src/mp4/package/index.js';
import { openFileSource } from '../../../src/mp4/read/file-source.js';
import { indexMovie } from '../../../src/mp4/read/index.js';
import { folderOf } from '../../support/origin.js';
import {
  avcEntry,
  evenSamples,
  fillOf,
  fragmentedFile,
  fragmentedInit,
  memorySource,
  moovOf,
  progressiveFile,
  table,
} from './builder.js';

const index = (bytes, sizeBytes) => indexMovie(memorySource(bytes, sizeBytes));
const anySamples = fc
  .array(
    fc.record({
      size: fc.integer({ min: 1, max: 15 }),
      duration: fc.integer({ min: 1, max: 5000 }),
      offset: fc.integer({ min: -200, max: 200 }),
      sync: fc.boolean(),
    }),
    { minLength: 1, maxLength: 60 },
  )
  .map(([first, ...rest]) => [{ ...first, sync: true }, ...rest]);

async function expectSamples(file, expected) {
  const { samples } = (await index(file)).tracks[0];
  const found = Array.from(samples.sizes, (size, i) => ({
    size,
    duration: samples.decodeTicks[i + 1] - samples.decodeTicks[i],
    offset: samples.compositionTicks[i],
    sync: samples.sync[i] === 1,
    data: file.subarray(samples.offsets[i], samples.offsets[i] + size),
  }));
  expect(found).toEqual(expected.map((s, i) => ({ ...s, data: Buffer.alloc(s.size, fillOf(i)) })));
}

describe('indexMovie', () => {
  it('finds every sample in any layout of the tables', async () => {
    const layout = fc.record({
      perChunk: fc.integer({ min: 1, max: 7 }),
      bits: fc.constantFrom(4, 8, 16, 32),
      version: fc.nat(1),
      wide: fc.boolean(),
      moovFirst: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(anySamples, layout, (samples, options) =>
        expectSamples(progressiveFile(samples, options), samples),
      ),
    );
  });

  it('finds every sample in fragments of several runs', async () => {
    await fc.assert(
      fc.asyncProperty(anySamples, fc.integer({ min: 1, max: 5 }), (samples, perRun) =>
        expectSamples(fragmentedFile(samples, perRun), samples),
      ),
    );
  });

  it('follows offsets beyond 4 GiB without reading the media', async () => {
    const moov = moovOf([
      b.fullBox('stsz', 0, 0, b.words([100, 2])),
      b.fullBox('co64', 0, 0, b.u32(1), b.u64(2 ** 33)),
      table('stsc', [[1, 2, 1]]),
      table('stts', [[2, 40]]),
    ]);
    const head = Buffer.concat([moov, b.boxHeader('mdat', 2 ** 34)]);
    const source = memorySource(head, head.length + 2 ** 34);
    const { tracks } = await indexMovie(source);
    expect([...tracks[0].samples.offsets]).toEqual([2 ** 33, 2 ** 33 + 100]);
    expect(source.readBytes).toBeLessThan(20_000);
  });

  it('passes over data that a phone appended', async () => {
    const file = Buffer.concat([progressiveFile(evenSamples(25)), b.ascii('Image_UTC_Data SEFT')]);
    expect((await index(file)).durationMs).toBe(1000);
  });

  it.each([0, 1])('joins edits that meet, after a delay, in version %i', async (version) => {
    const edits = [
      [500, -1],
      [400, 80],
      [600, 480],
      [300, -1],
    ];
    const { tracks, durationMs } = await index(
      progressiveFile(evenSamples(50), { edits, version }),
    );
    expect(tracks[0]).toMatchObject({
      shiftTicks: 420,
      shown: { startTicks: 500, endTicks: 1500 },
    });
    expect(durationMs).toBe(1000);
  });
});

describe('refusals', () => {
  const edited = (edits) => progressiveFile(evenSamples(50), { edits });
  const hugeRun = b.box(
    'traf',
    b.fullBox('tfhd', 0, 0, b.u32(1)),
    b.fullBox('trun', 0, 0, b.u32(2 ** 32 - 1)),
  );

  it.each([
    ['an empty file', Buffer.alloc(0), 'is not an MP4'],
    ['a web page', Buffer.from('<!doctype html><title>404</title>'), 'is not an MP4'],
    ['zeros', Buffer.alloc(4096), 'is not an MP4'],
    [
      'stale offsets',
      Buffer.concat([b.box('free', b.zeros(64)), edited()]),
      'is damaged: its sample offsets',
    ],
    ['an init segment', fragmentedInit(), 'is an init segment only'],
    ['a media segment', b.box('moof'), 'is a media segment'],
    [
      'encryption',
      progressiveFile(evenSamples(5), { entries: [avcEntry('encv')] }),
      'is encrypted',
    ],
    [
      'a cut in the middle',
      edited([
        [400, 0],
        [400, 1000],
      ]),
      'has an edit list .* skips',
    ],
    [
      'a pause',
      edited([
        [400, 0],
        [100, -1],
        [400, 400],
      ]),
      'has an edit list .* pauses',
    ],
    ['another rate', edited([[400, 0, 2]]), 'has an edit list .* rate 2'],
    ['an edit past the end', edited([[400, 9000]]), 'has an edit list .* none'],
    [
      'billions of equal samples',
      moovOf(b.fullBox('stsz', 0, 0, b.words([1, 2 ** 32 - 1]))),
      'is too large',
    ],
    ['billions of sizes', moovOf(b.fullBox('stsz', 0, 0, b.words([0, 2 ** 32 - 1]))), 'is damaged'],
    [
      'billions in a run',
      Buffer.concat([fragmentedInit(), b.box('moof', hugeRun)]),
      'is too large',
    ],
    ['a fragment cut short', fragmentedFile(evenSamples(50), 5).subarray(0, -1), 'is truncated'],
  ])('names the file and the cause for %s', async (_, file, cause) => {
    const error = await index(file).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(new RegExp(`^film.mp4 ${cause}.*$`));
  });

  it('does not read an index of gigabytes', async () => {
    const source = memorySource(b.boxHeader('moov', 2 ** 31), 2 ** 32);
    await expect(indexMovie(source)).rejects.toMatchObject({ code: 'mp4-too-large' });
    expect(source.reads).toBe(1);
  });

  it.each([true, false])(
    'calls a file truncated wherever it is cut (moov first: %s)',
    async (moovFirst) => {
      const file = progressiveFile(evenSamples(10), { moovFirst });
      for (let length = 8; length < file.length; length++) {
        await expect(index(file.subarray(0, length))).rejects.toMatchObject({
          code: 'mp4-truncated',
        });
      }
    },
  );

  it('either packages a corrupted file or refuses it as bad input', async () => {
    const files = [
      edited([
        [100, -1],
        [900, 40],
      ]),
      fragmentedFile(evenSamples(20), 5),
    ];
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 6 });
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...files), changes, async (original, bytes) => {
        const file = Buffer.from(original);
        for (const [at, value] of bytes) file[at % file.length] = value;
        const movie = await index(file).catch(
          (error) => expect(error).toBeInstanceOf(InputError) && undefined,
        );
        if (!movie) return;
        const rungs = [{ base: '', package: packageMovie(movie, 'v') }];
        expect(writeMasterPlaylist(rungs) + writeMpd(rungs)).not.toMatch(/NaN|Infinity|undefined/);
        for (const stream of rungs[0].package.streams) {
          writeInit(stream);
          for (const [n, { sizeBytes }] of stream.segments.entries()) {
            expect(await writeSegment(stream, n, memorySource(file))).toHaveLength(sizeBytes);
          }
        }
      }),
      { numRuns: 1500 },
    );
  });

  it('says so when the path is missing or a folder', async () => {
    const folder = folderOf();
    await expect(openFileSource(join(folder, 'a.mp4'))).rejects.toThrow(
      /a\.mp4: there is no such file/,
    );
    await expect(openFileSource(folder)).rejects.toThrow('is not a file');
  });
});
