import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { splitRow } from '../../../src/simulation/log/formats/columns.js';
import { detectFormat } from '../../../src/simulation/log/formats/detect.js';
import { TimeReader } from '../../../src/simulation/log/time.js';
import { nameTrack, readPath } from '../../../src/simulation/log/url-shapes.js';
import { START_MS, WRITERS } from './write-log.js';

describe.each(Object.entries(WRITERS))('the %s format', (_, writer) => {
  const hits = fc.record({
    timeMs: fc.nat(1e8).map((seconds) => START_MS + seconds * 1000),
    url: fc.stringMatching(/^\/[\w/.-]{1,30}$/),
    bytes: fc.nat(),
    client: fc.ipV4(),
  });

  it('reads back what was written, and survives a line cut anywhere', () => {
    fc.assert(
      fc.property(hits, fc.nat(150), (hit, cut) => {
        const line = writer.line({ ...hit, userAgent: 'A (b, c)' });
        const first = writer.header.at(-1) ?? line;
        const { parse } = detectFormat(first, new TimeReader())!;
        parse(first);
        expect(() => parse(line.slice(0, cut))).not.toThrow();
        expect(parse(line)).toMatchObject(hit);
      }),
    );
  });
});

it('splits any quoted cells', () => {
  fc.assert(
    fc.property(fc.array(fc.string(), { minLength: 1 }), (cells) => {
      const row = cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(';');
      expect(splitRow(row, ';')).toEqual(cells);
    }),
  );
});

describe('times', () => {
  it.each([
    '14/Mar/2024:19:00:00 +0100',
    '2024-03-14T12:30:00-05:30',
    '3/14/2024 6:00:00 PM',
    '14.03.2024 18:00',
    '1710439200.000',
    '1710439200000000000',
    '45365.75',
  ])('reads %s', (text) => {
    expect(new TimeReader().read(text)).toBe(START_MS);
  });

  it('asks which of day and month comes first', () => {
    expect(() => new TimeReader().read('01/02/2024 00:00')).toThrow('--date-order');
    expect(new TimeReader('dmy').read('01/02/2024 00:00')).toBe(Date.UTC(2024, 1, 1));
  });
});

describe('paths', () => {
  it.each([
    ['/vod/film/720p/seg-12.m4s?token=1', '/vod/film', 12, false],
    ['/vod/film/chunk-stream1-00012.m4s', '/vod/film', 12, false],
    ['/vod/film_720p_00012.ts', '/vod/film', 12, false],
    ['/vod/film/audio/en/mp4a/seg-12.m4s', '/vod/film', 12, true],
    ['/hls/film.mp4/seg-12-v1-a1.ts', '/hls/film.mp4', 12, false],
    ['/vod/film.ism/dash/film-video=800000-96000.dash', undefined, 96_000, false],
    ['/videos/7/segment12.ts', '/videos/7', 12, false],
    ['/videos/rocky2.mp4', '/videos/rocky2', undefined, false],
  ])('reads %s', (url, title, number, audio) => {
    const path = readPath(url);
    if (typeof path === 'string') throw new Error(path);
    expect(path.number).toBe(number);
    expect(nameTrack(path.template)).toMatchObject(title ? { title, audio } : { audio });
  });
});
