import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatDuration, formatSize, parseDuration, parseSize } from '../src/units.js';

it('reads durations and sizes as people write them', () => {
  expect(['0', '500ms', '1.5 S', '10min', '1h30m'].map(parseDuration)).toEqual([
    0, 500, 1500, 6e5, 54e5,
  ]);
  expect(['4096', '2gb', '1.5 MiB', '64k'].map(parseSize)).toEqual([4096, 2e9, 1_572_864, 64_000]);
});

it.each(['', '-1', '1,5s', '1,5GB', 'soon', '2 parsecs'])('refuses %j', (text) => {
  expect(() => parseDuration(text)).toThrow('is not a duration');
  expect(() => parseSize(text)).toThrow('is not a size');
});

it('reads back what it writes', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 1e13 }), (value) => {
      expect(parseDuration(formatDuration(value))).toBe(value);
      expect(Math.abs(parseSize(formatSize(value)) / value - 1)).toBeLessThanOrEqual(0.005);
    }),
  );
});
