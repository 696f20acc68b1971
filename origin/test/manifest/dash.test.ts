import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ManifestError } from '../../src/manifest/index.js';
import { expected, mpd, period, plain, read, representation, tag, vod } from './fixtures.js';

const template = (mark) =>
  `<SegmentTemplate duration="2" initialization='i.mp4${mark}' media="$Number%03d$.m4s${mark}"/>`;
const base = (url) => `<BaseURL>${url}</BaseURL>`;

describe('tagging an MPD', () => {
  it.each(
    Object.entries({
      'templates in each period': period(template('^') + representation()).repeat(2),
      lists: period(
        representation(
          '<SegmentList><Initialization sourceURL="i^"/><SegmentURL media="a?x=1&#38;y+^"/><SegmentURL media="//cdn.test/b"/></SegmentList>',
        ),
      ),
      'the file of a list of ranges': period(
        representation(
          `${base('v.mp4^')}<SegmentList><SegmentURL mediaRange="0-9"/></SegmentList>`,
        ),
      ),
      'only the innermost BaseURL':
        base('a/') +
        period(
          base('b/') + representation(`${base('\n v.mp4^\n')}<SegmentBase indexRange="0-9"/>`),
        ),
      'nothing below a BaseURL on another host':
        base('//cdn.test/') + period(base('b/') + template('') + representation()),
      'a chain that comes back to this host':
        base('//cdn.test/') + period(base('//origin.test/') + template('^') + representation()),
      'no template that another host inherits': period(
        template('') + representation() + representation(base('//cdn.test/')),
      ),
      'a template that the other host overrides': period(
        template('^') + representation() + representation(base('//cdn.test/') + template('')),
      ),
      'no template with an alternative on another host':
        base('a/') + base('//cdn.test/') + period(template('') + representation()),
      'past comments, licenses and undeclared prefixes': period(
        `<!-- ${template('')} --><ContentProtection cenc:kid="1"><ms:laurl>key</ms:laurl></ContentProtection>\r\n${template('^')}${representation()}`,
      ),
    }),
  )('tags %s', (_, body) => expect(tag(plain(mpd(body)))).toBe(expected(mpd(body), '&amp;')));

  it('tags a URL in CDATA', () => {
    const output = tag(mpd(period(representation(base('<![CDATA[v.mp4?a&b]]>')))));
    expect(output).toContain('<![CDATA[v.mp4?a&b]]>&amp;tag=0011</BaseURL>');
  });

  it('declares UTF-8 when it has read UTF-16', () => {
    const text = (encoding) => `<?xml version="1.0" encoding="${encoding}"?><MPD id="é"/>`;
    expect(tag(Buffer.from(`\ufeff${text('UTF-16')}`, 'utf16le'))).toBe(text('UTF-8'));
  });

  it('judges hosts after rewriting', () => {
    const text = (host) =>
      mpd(
        `<Location>${host}/a.mpd</Location>${base(`${host}/`)}${period(template('^') + representation())}`,
      );
    const rewrite = (url) => url.replace('//up.test', '/media');
    expect(tag(plain(text('//up.test')), { rewrite })).toBe(expected(text('/media')));
  });

  it.each([
    ['<html/>', 1],
    ['<MPD>\n<Period>', 2],
    [mpd('<Period>'), 4],
    [mpd('<Period id=1/>'), 3],
    [mpd('<a>'.repeat(100)), 3],
    [mpd(base('a/').repeat(65)), 2],
    ['<!DOCTYPE MPD [<!ENTITY a "b">]><MPD/>', 1],
  ])('names the file and line of fault %#', (text, line) => {
    expect(() => tag(text)).toThrow(`film/list, line ${line}: `);
  });
});

describe('reading an MPD', () => {
  const timeline = (entries, media) =>
    period(
      representation(
        `<SegmentTemplate timescale="10" presentationTimeOffset="100" media="${media}"><SegmentTimeline>${entries}</SegmentTimeline></SegmentTemplate>`,
      ),
    );
  const seriesOf = (text, index = 0) => read(text).renditions[index].series[0];

  it('times numbered segments from the start of their period', () => {
    const body = template('') + representation();
    const series = seriesOf(mpd(period(body, 'duration="PT2S"') + period(body)), 1);
    expect(series.match('film/002.m4s')).toEqual({ startMs: 4000, durationMs: 2000 });
    expect(series.match('film/003.m4s')).toBeUndefined();
  });

  it('follows a timeline, with its offset and open repeats', () => {
    const entries = '<S t="100" d="10" r="-1"/><S t="130" d="30"/>';
    const series = seriesOf(mpd(timeline(entries, '$RepresentationID$-$Bandwidth$-$Time$')));
    expect(series.match('film/v-800-120')).toEqual({ startMs: 2000, durationMs: 1000 });
    expect(series.match('film/v-800-130')).toEqual({ startMs: 3000, durationMs: 3000 });
  });

  it('never unfolds an absurd repeat count', () => {
    const series = seriesOf(mpd(timeline('<S t="100" d="10" r="999999999999"/>', '$Number$')));
    expect(series.match('film/1000000001').startMs).toBe(1e12);
  });
});

it('either reads a damaged manifest or throws a ManifestError', () => {
  const whole = fc.constantFrom(
    vod('a', 'b'),
    mpd(base('a/') + period(template('') + representation())),
  );
  fc.assert(
    fc.property(whole, fc.nat(), fc.nat(8), fc.string(), (text, place, cut, junk) => {
      const at = place % text.length;
      const damaged = text.slice(0, at) + junk + text.slice(at + cut);
      try {
        read(damaged);
      } catch (error) {
        return error instanceof ManifestError;
      }
      return tag(damaged, { tag: undefined }) === damaged;
    }),
    { numRuns: 1000 },
  );
});
