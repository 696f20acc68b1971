import { expect, it } from 'vitest';
import { decodeInfoLink, encodeInfoLink } from '../../src/protocol/index.js';

it.each(['/api/info', '../../api/info', '/a,b/api/info', '/films(old/api/info'])(
  'finds %s among other links',
  (url) => {
    const header = `</a.css>; rel=preload; title="a, b", ${encodeInfoLink(url)}, </b>; rel=next`;
    expect(decodeInfoLink(header)).toBe(url);
  },
);

it('reads a relation without quotes', () => {
  expect(decodeInfoLink('</api/info>;rel=paceline')).toBe('/api/info');
});

it.each([null, '</a>; rel=next', '</a>; rel="paceline-rooms"'])(
  'finds no address in %j',
  (value) => {
    expect(decodeInfoLink(value)).toBeUndefined();
  },
);
