import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Catalog } from '../../src/library/catalog.js';
import { readManifest } from '../../src/manifest/index.js';
import { mpd, period, playlist, representation, vod } from '../manifest/fixtures.js';

const MOVIE = 'movie';
const SEGMENT = 'segment';
const dash = (media) =>
  mpd(period(`<SegmentTemplate duration="2" media="${media}"/>${representation()}`));
const live = (...segments) => vod(...segments).replace('#EXT-X-ENDLIST', '');

function put(catalog, path, text) {
  const options = { name: path, url: `http://a.test/${path}`, root: 'http://a.test/' };
  const manifest = /^[#<]/.test(text) ? readManifest(Buffer.from(text), options) : undefined;
  const movie = text === MOVIE ? { durationMs: 1000 } : undefined;
  catalog.set(path, { sizeBytes: 10, manifest, movie });
}

function catalogOf(files) {
  const catalog = new Catalog();
  for (const [path, text] of Object.entries(files)) put(catalog, path, text);
  catalog.regroup();
  return catalog;
}

const titlesOf = (files) =>
  Object.fromEntries(catalogOf(files).titles.map(({ id, paths }) => [id, paths]));

describe('titles', () => {
  const files = {
    'film.m3u8': vod('ident.ts', 'f1.ts'),
    'film.mp4': MOVIE,
    'other.m3u8': vod('ident.ts', 'o1.ts'),
    'a/master.m3u8': playlist('#EXT-X-STREAM-INF:BANDWIDTH=1', 'hd/list'),
    'a/hd/list': vod('whole.mp4'),
    'a/hd/whole.mp4': MOVIE,
    'a/Manifest.mpd': dash('$Number$.m4s'),
    'b/apple.m3u8': vod('s1.m4s', 's2.m4s'),
    'b/s1.m4s': SEGMENT,
    'b/s2.m4s': SEGMENT,
    'b/dash.mpd': dash('s$Number$.m4s'),
  };

  it('joins forms by base name, generic name or segments, but not by a shared ident', () => {
    expect(titlesOf(files)).toEqual({
      film: ['film.m3u8', 'film.mp4', 'film.mp4/index.m3u8', 'film.mp4/index.mpd'],
      other: ['other.m3u8'],
      a: ['a/Manifest.mpd', 'a/master.m3u8'],
      'b/apple': ['b/apple.m3u8', 'b/dash.mpd'],
    });
  });

  it('come out the same in whatever order files are found', () => {
    const entries = Object.entries(files);
    fc.assert(
      fc.property(fc.shuffledSubarray(entries, { minLength: entries.length }), (shuffled) => {
        expect(catalogOf(Object.fromEntries(shuffled)).titles).toEqual(catalogOf(files).titles);
      }),
    );
  });

  it('tell a folder from a file of the same name', () => {
    const titles = titlesOf({ 'a.mp4': MOVIE, 'a/index.m3u8': vod('1.ts') });
    expect(titles).toEqual({
      a: ['a.mp4', 'a.mp4/index.m3u8', 'a.mp4/index.mpd'],
      'a/index': ['a/index.m3u8'],
    });
  });

  it('count a file once, however many forms use it', () => {
    const { titles } = catalogOf({
      'a.m3u8': vod('1.m4s'),
      'a.mpd': dash('$Number$.m4s'),
      '1.m4s': SEGMENT,
      stray: SEGMENT,
    });
    expect(titles).toMatchObject([
      { sizeBytes: 30, durationMs: 6000, segmentMs: 2000, live: false },
    ]);
  });
});

describe('locating', () => {
  const ranges = (file) => [
    `#EXT-X-MAP:URI="${file}",BYTERANGE="5@0"`,
    '#EXTINF:2,',
    '#EXT-X-BYTERANGE:10@5',
    file,
    '#EXTINF:3,',
    '#EXT-X-BYTERANGE:10',
    file,
    '#EXT-X-ENDLIST',
  ];
  const files = {
    'index.m3u8': playlist(
      '#EXT-X-MEDIA:TYPE=AUDIO,URI="a.m3u8"',
      '#EXT-X-I-FRAME-STREAM-INF:URI="i.m3u8"',
      '#EXT-X-STREAM-INF:BANDWIDTH=1',
      'v.m3u8',
    ),
    'a.m3u8': vod('a.aac'),
    'i.m3u8': playlist(...ranges('v.mp4')),
    'v.m3u8': playlist(...ranges('v.mp4')),
  };

  it('gives role, rendition, track and time', () => {
    const catalog = catalogOf(files);
    expect(catalog.locate('v.m3u8')).toMatchObject({ role: 'manifest', title: { id: 'index' } });
    expect(catalog.locate('v.mp4', 0).role).toBe('init');
    expect(catalog.locate('v.mp4', 15)).toMatchObject({
      role: 'segment',
      rendition: 'v.m3u8',
      track: 'main',
      startMs: 2000,
      durationMs: 3000,
    });
    expect(catalog.locate('a.aac').track).toBe('audio');
    expect(catalog.locate('stray.ts')).toBeUndefined();
  });

  it('tells the init range of a single-file representation from its media', () => {
    const body = '<BaseURL>v.mp4</BaseURL><SegmentBase><Initialization range="0-9"/></SegmentBase>';
    const catalog = catalogOf({ 'a.mpd': mpd(period(representation(body))) });
    expect([0, 10].map((at) => catalog.locate('v.mp4', at).role)).toEqual(['init', 'segment']);
  });

  it('makes sound the main track where there is no picture', () => {
    const master = playlist('#EXT-X-STREAM-INF:CODECS="mp4a.40.2"', 'a.m3u8');
    expect(catalogOf({ 'm.m3u8': master, 'a.m3u8': vod('a.aac') }).locate('a.aac').track).toBe(
      'main',
    );
  });

  it('keeps templates with like prefixes apart', () => {
    const catalog = catalogOf({
      'a.mpd': dash('ep$Number$.m4s'),
      'b.mpd': dash('ep1$Number$.m4s'),
    });
    expect(['ep1.m4s', 'ep11.m4s'].map((path) => catalog.locate(path).title.id)).toEqual([
      'a',
      'b',
    ]);
  });

  it('follows live streams without regrouping, and places segments not yet listed', () => {
    const catalog = catalogOf({ 'a.m3u8': live('cam1_1.ts'), 'b.m3u8': live('cam2_1.ts') });
    put(catalog, 'cam2_2.ts', SEGMENT);
    expect(catalog.locate('cam2_2.ts')).toMatchObject({ title: { id: 'b', live: true } });
    put(catalog, 'b.m3u8', live('cam2_1.ts', 'cam2_2.ts'));
    expect(catalog.locate('cam2_2.ts').startMs).toBe(2000);
    expect(catalog.pending).toBe('sizes');
    put(catalog, 'b.m3u8', vod('cam2_1.ts', 'cam2_2.ts'));
    expect(catalog.pending).toBe('titles');
  });
});
