import fc from 'fast-check';
import { parseItem } from 'structured-headers';
import { expect, it } from 'vitest';
import {
  decodeTagHeader,
  encodeTagHeader,
  popularityOf,
  readTag,
  removeParam,
  withTag,
} from '../../src/protocol/index.js';

const tags = fc.string({ unit: fc.constantFrom('0', '1'), minLength: 1, maxLength: 128 });
const urls = fc.oneof(
  fc.webUrl({ withQueryParameters: true, withFragments: true }),
  fc.string({ unit: fc.constantFrom(...'?&#=%+a/ ') }),
);

it('adds a tag to a URL and keeps every other byte', () => {
  fc.assert(
    fc.property(urls, tags, (url, tag) => {
      expect(readTag(withTag(url, tag))).toBe(tag);
      expect(removeParam(withTag(url, tag), 'tag')).toBe(url);
    }),
  );
});

it('replaces an earlier tag, and only that', () => {
  expect(withTag('a.ts?tag=01&etag=%2f+#tag=1', '10')).toBe('a.ts?etag=%2f+&tag=10#tag=1');
});

it.each(['a.ts', 'a.ts?tag=', 'a.ts?tag=012', 'a.ts#?tag=01'])('finds no tag in %s', (url) => {
  expect(readTag(url)).toBeUndefined();
});

it('writes the header as a structured item, and reads it back', () => {
  fc.assert(
    fc.property(tags, fc.integer({ min: 0, max: 1e15 - 1 }), (tag, version) => {
      const header = encodeTagHeader({ tag, version });
      expect(parseItem(header)).toEqual([tag, new Map([['v', version]])]);
      expect(decodeTagHeader(header)).toEqual({ tag, version });
    }),
  );
});

it('passes over header parameters that it does not know', () => {
  expect(decodeTagHeader('"0011";rev=7; v=42;x')).toEqual({ tag: '0011', version: 42 });
});

it.each([null, '"0011"', '0011;v=1', '"0021";v=1', '"0011";v=-1'])(
  'refuses the header %j',
  (value) => {
    expect(decodeTagHeader(value)).toBeUndefined();
  },
);

it('names the five popularity classes', () => {
  expect(['1111', '1011', '0110', '0100', '0000'].map(popularityOf)).toEqual([
    'high',
    'mid-high',
    'middle',
    'mid-low',
    'low',
  ]);
});
