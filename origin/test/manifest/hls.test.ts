import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MAX_MANIFEST_BYTES } from '../../src/manifest/index.js';
import { expected, plain, playlist, read, tag, vod } from './fixtures.js';

describe('tagging a playlist', () => {
  it.each(
    Object.entries({
      'segments, keeping query and fragment': vod('a.ts^', 'b?sig=%2f+x+^', '/c.ts^#t=1'),
      'only its own host': vod(
        '//origin.test/a^',
        'https://origin.test/b^',
        '//cdn.test/c',
        'http://origin.test:81/d',
        'data:video/mp2t,x',
      ),
      'init segments but not keys': playlist(
        '#EXT-X-KEY:METHOD=AES-128,URI="k"',
        '#EXT-X-MAP:BYTERANGE="9@0", URI="i.mp4^"',
      ),
      'across tags between EXTINF and its URI': playlist(
        '#EXTINF:2,URI="x"',
        '#EXT-X-BYTERANGE:9@0',
        '# note',
        '',
        ' a.ts^ ',
      ),
      'parts and preload hints': playlist(
        '#EXT-X-PART:DURATION=0.3,URI="p1.mp4^"',
        '#EXT-X-PRELOAD-HINT:TYPE=PART,URI="p2.mp4^"',
        '#EXT-X-PRELOAD-HINT:URI="i.mp4^",TYPE=MAP',
        '#EXT-X-PRELOAD-HINT:TYPE=KEY,URI="k"',
        '#EXT-X-RENDITION-REPORT:URI="../b/list",LAST-MSN=2',
      ),
      'no playlist, whatever its name': playlist(
        '#EXT-X-MEDIA:TYPE=AUDIO,URI="a"',
        '#EXT-X-STREAM-INF:BANDWIDTH=1',
        'v.ts',
      ),
      'through variables': playlist(
        '#EXT-X-DEFINE:NAME="cdn",VALUE="https://cdn.test"',
        '#EXT-X-DEFINE:NAME="dir",VALUE="hd"',
        '#EXT-X-DEFINE:NAME="query",VALUE="?sig=1"',
        '#EXT-X-DEFINE:IMPORT="unknown"',
        '#EXT-X-DEFINE:QUERYPARAM="token"',
        ...[
          '{$cdn}/a',
          '{$dir}/b^',
          'c{$query}+^',
          '{$unknown}/d',
          'e?t={$unknown}+^',
          '{$token}+^',
        ].map((uri) => `#EXTINF:2,\n${uri}`),
      ),
      'with CRLF': vod('a.ts^').replaceAll('\n', '\r\n'),
    }),
  )('tags %s', (_, marked) => expect(tag(plain(marked))).toBe(expected(marked)));

  it('reads every usual encoding as it reads UTF-8', () => {
    const text = vod('é’.ts');
    const wide = Buffer.from(`\ufeff${text}`, 'utf16le');
    const legacy = Buffer.from(text.replace('’', '\x92'), 'latin1');
    for (const bytes of [
      `\ufeff${text}`,
      wide,
      wide.subarray(2),
      Buffer.from(wide).swap16(),
      legacy,
    ]) {
      expect(tag(bytes, { tag: undefined })).toBe(text);
    }
  });

  it('rewrites first, and spares keys and data', () => {
    const text = (host) =>
      playlist(
        '#EXT-X-KEY:METHOD=AES-128,URI="//up.test/k"',
        '#EXT-X-MAP:URI="data:,//up.test"',
        `#EXT-X-RENDITION-REPORT:URI="${host}/l"`,
        '#EXTINF:2,',
        `${host}/a^`,
      );
    const rewrite = (url) => url.replace('//up.test', '/media');
    expect(tag(plain(text('//up.test')), { rewrite })).toBe(expected(text('/media')));
  });

  it.each([
    ['', 1],
    ['a.ts', 1],
    [playlist('#EXTINF:soon,', 'a.ts'), 2],
    [playlist('', 'a.ts'), 3],
    [playlist('#EXTINF:2,', 'a.ts', '#EXTINF:2,'), 4],
    [playlist('#EXT-X-MAP:URI="i.mp4'), 2],
    [playlist('#EXT-X-MAP:BYTERANGE="1@0"'), 2],
  ])('names the file and line of the fault in %j', (text, line) => {
    expect(() => tag(text)).toThrow(`film/list, line ${line}: `);
  });

  it('refuses a file past the limit', () => {
    expect(() => tag(Buffer.alloc(MAX_MANIFEST_BYTES + 1))).toThrow('16 MiB');
  });

  it('adds nothing but tags, and replaces a tag that is there', () => {
    const uri = fc.stringMatching(/^[a-z][\w%&=?#.~+-]{0,20}$/);
    fc.assert(
      fc.property(fc.array(uri), (uris) => {
        const output = tag(vod(...uris));
        expect(output.split('tag=0011')).toHaveLength(uris.length + 1);
        expect(output.replace(/[?&]tag=0011/g, '')).toBe(vod(...uris));
        expect(tag(tag(vod(...uris), { tag: '1' }))).toBe(output);
      }),
    );
  });
});

describe('reading a playlist', () => {
  it('times segments, counting those on other hosts', () => {
    const { renditions, live, durationMs } = read(vod('//cdn.test/ad.ts', '../a%20b.ts?x'));
    expect({ live, durationMs }).toEqual({ live: false, durationMs: 4000 });
    expect(renditions[0].segments).toEqual([{ path: 'a b.ts', startMs: 2000, durationMs: 2000 }]);
  });

  it('claims no start times once a live window has slid', () => {
    const { renditions, live } = read(playlist('#EXT-X-MEDIA-SEQUENCE:7', '#EXTINF:2,', 'a.ts'));
    expect(live).toBe(true);
    expect(renditions[0].segments).toEqual([{ path: 'film/a.ts', durationMs: 2000 }]);
  });
});
