import { DOMParser } from '@xmldom/xmldom';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as p from '../../../src/mp4/package/index.js';
import { indexMovie } from '../../../src/mp4/read/index.js';
import { avcEntry, evenSamples, fillOf, memorySource, progressiveFile } from '../read/builder.js';
import { samplesOf } from './decode.js';

async function packaged(samples, options) {
  const source = memorySource(progressiveFile(samples, options));
  const pack = p.packageMovie(await indexMovie(source), 'abc');
  return { source, pack, stream: pack.streams[0] };
}

describe('segments', () => {
  it('hold each sample once, in order, on an unbroken clock from zero', async () => {
    const sample = fc.record({
      size: fc.integer({ min: 1, max: 300 }),
      duration: fc.integer({ min: 1, max: 900 }),
      sync: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(
        fc.array(sample, { minLength: 1, size: 'medium' }),
        fc.nat(500),
        async (rows, offset) => {
          const samples = rows.map((row, n) => ({ ...row, offset, sync: row.sync || !n }));
          const { source, stream } = await packaged(samples);
          const parts = await Promise.all(
            stream.segments.map((_, n) => p.writeSegment(stream, n, source)),
          );
          let ticks = 0;
          expect(samplesOf(Buffer.concat([p.writeInit(stream), ...parts]))).toMatchObject(
            samples.map(({ size, duration, sync }, n) => ({
              data: Buffer.alloc(size, fillOf(n)),
              cts: (ticks += duration) - duration,
              is_sync: sync,
            })),
          );
          const rates = parts.map(
            ({ length }, n) => (length * 8000) / stream.segments[n].durationMs,
          );
          expect(stream.peakBandwidth).toBe(Math.ceil(Math.max(...rates)));
          expect(stream.meanBandwidth).toBe(
            Math.ceil((Buffer.concat(parts).length * 8000) / ticks),
          );
        },
      ),
      { numRuns: 50 },
    );
  });

  it('take one read where the samples lie close together', async () => {
    const { source, stream } = await packaged(evenSamples(100));
    source.reads = 0;
    await p.writeSegment(stream, 1, source);
    expect(source.reads).toBe(1);
  });

  it('end between key frames rather than outgrow their bound', async () => {
    const { pack } = await packaged(evenSamples(25));
    pack.movie.tracks[0].samples.sizes.fill(5 * 2 ** 20);
    const heavy = p.packageMovie(pack.movie, 'abc');
    expect(heavy.streams[0].segments.map(({ sampleCount }) => sampleCount)).toEqual([
      6, 6, 6, 6, 1,
    ]);
    expect(p.writeMasterPlaylist([{ base: '', package: heavy }])).not.toContain('INDEPENDENT');
  });

  it('leave out what an edit trims, but for the frames needed to decode', async () => {
    const { stream } = await packaged(evenSamples(200), { edits: [[3000, 2080]] });
    const { count, decodeTicks } = stream.track.samples;
    expect([count, ...decodeTicks.subarray(0, 4), decodeTicks[count]]).toEqual([
      77, 0, 1, 2, 40, 3000,
    ]);
  });

  it('break where the sample description changes', async () => {
    const samples = evenSamples(50).map((s, n) => ({ ...s, description: n < 25 ? 1 : 2 }));
    const { source, stream } = await packaged(samples, {
      perChunk: 5,
      entries: [avcEntry(), avcEntry()],
    });
    const second = Buffer.concat([p.writeInit(stream), await p.writeSegment(stream, 1, source)]);
    expect(samplesOf(second).map((s) => s.description_index)).toEqual(Array(25).fill(1));
  });
});

describe('manifests', () => {
  it('list the segments under the version of the file', async () => {
    const { pack, stream } = await packaged(evenSamples(130));
    expect(p.writeMediaPlaylist(pack, stream).split('\n').slice(2)).toEqual([
      '#EXT-X-TARGETDURATION:2',
      '#EXT-X-PLAYLIST-TYPE:VOD',
      '#EXT-X-MAP:URI="abc/v1/init.mp4"',
      ...['#EXTINF:2.000000,', 'abc/v1/0.m4s', '#EXTINF:2.000000,', 'abc/v1/1.m4s'],
      ...['#EXTINF:1.200000,', 'abc/v1/2.m4s', '#EXT-X-ENDLIST', ''],
    ]);
    const mpd = p.writeMpd([{ base: '', package: pack }]);
    expect(mpd).toContain('mediaPresentationDuration="PT5.2S"');
    expect(mpd.match(/<S .*/g)).toEqual(['<S t="0" d="2000" r="1"/>', '<S d="1200"/>']);
  });

  it('name every rung, whatever its file is called', async () => {
    const { pack } = await packaged(evenSamples(50));
    const name = 'a "b" <c> & $Time$ #1\n100% é_720p.mp4';
    for (const base of [`../${name}/`, `../${encodeURIComponent(name)}/`]) {
      const rungs = ['', base].map((prefix) => ({ base: prefix, package: pack }));
      const uris = p.writeMasterPlaylist(rungs).match(/^[^#\n].*/gm);
      expect(uris.map(decodeURIComponent)).toEqual(['v1.m3u8', `../${name}/v1.m3u8`]);
      const mpd = new DOMParser().parseFromString(p.writeMpd(rungs), 'text/xml');
      const media = mpd.getElementsByTagName('SegmentTemplate')[1].getAttribute('media');
      expect(media).toBe(`../${encodeURIComponent(name)}/abc/v1/$Number$.m4s`);
    }
  });
});

describe('parsePackagePath', () => {
  it('reads back the paths that the manifests use', () => {
    const word = fc.stringMatching(/^[\w-]{1,12}$/);
    fc.assert(
      fc.property(word, word, fc.nat(1e8), (version, stream, index) => {
        expect(p.parsePackagePath(p.segmentPath(version, stream, index))).toEqual({
          kind: 'segment',
          version,
          stream,
          index,
        });
        expect(p.parsePackagePath(p.initPath(version, stream))).toEqual({
          kind: 'init',
          version,
          stream,
        });
      }),
    );
    expect(['index.m3u8', 'index.mpd', 'v1.m3u8'].map(p.parsePackagePath)).toEqual([
      { kind: 'master' },
      { kind: 'mpd' },
      { kind: 'playlist', stream: 'v1' },
    ]);
  });

  it.each(['', 'v1/0.m4s', 'x/v1/01.m4s', 'x/v1/-1.m4s', 'x/y/v1/0.m4s', 'v1.mpd'])(
    'knows nothing at "%s"',
    (rest) => {
      expect(p.parsePackagePath(rest)).toBeUndefined();
    },
  );
});
