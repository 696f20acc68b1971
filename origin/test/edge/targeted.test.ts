import { expect, test } from 'vitest';
import { freshnessOf, isShareable } from '../../src/edge/freshness.js';
import { finishHead } from '../../src/edge/piece.js';

const [CC, CDN, SURROGATE] = ['cache-control', 'cdn-cache-control', 'surrogate-control'];

test.each([
  [{ [CDN]: 'max-age=60', [CC]: 'max-age=1' }, 60],
  [{ [CDN]: 'max-age=60', [CC]: 'no-store' }, 60],
  [{ [CDN]: 'max-age=5', [SURROGATE]: 'max-age=60' }, 5],
  [{ [SURROGATE]: 'content="ESI/1.0", max-age=60' }, 60],
  [{ [SURROGATE]: 'max-age=60;another', [CC]: 'max-age=1' }, 1],
  [{ [CDN]: 'max-age="x"', [CC]: 'max-age=1' }, 1],
  [{ [CDN]: 'public', expires: 'Fri, 01 Jan 2100 00:00:00 GMT' }, 0],
])('%o is fresh for %d s', (fields, seconds) => {
  expect(isShareable({}, 200, fields)).toBe(true);
  expect(freshnessOf(200, fields, 0).lifetimeMs).toBe(seconds * 1000);
});

test.each([
  { [CDN]: 'no-store', [CC]: 'max-age=60' },
  { [CDN]: 'private', [CC]: 'max-age=60' },
  { [SURROGATE]: 'no-store', [CC]: 'max-age=60' },
  { [CDN]: 'max-age=60', [CC]: 'private' },
])('%o is not stored', (fields) => {
  expect(isShareable({}, 200, fields)).toBe(false);
});

test('a targeted lifetime does not keep a live playlist', () => {
  const record = { status: 200, fields: { [CDN]: 'max-age=60' }, bornAtMs: 0 };
  const head = finishHead(record, Buffer.from('#EXTM3U\n#EXT-X-TARGETDURATION:4\n'));
  expect(head.freshness.lifetimeMs).toBe(1000);
});
