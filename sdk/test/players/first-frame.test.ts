import fc from 'fast-check';
import { expect, it } from 'vitest';
import { findFirstFrame } from '../../src/players/first-frame.js';

function measured(...bufferStarts: number[]) {
  const firstFrame = findFirstFrame();
  for (const seconds of bufferStarts) firstFrame.measure(seconds, () => [0, 4, 8, 12]);
  return firstFrame.seconds;
}

it('finds the offset from any segment, of either sign', () => {
  expect(measured(0.08)).toBeCloseTo(0.08, 6);
  expect(measured(7.979)).toBeCloseTo(-0.021, 6);
});

it('takes no key frame in the middle of a segment for its start', () => {
  expect(measured(6.08)).toBe(0);
});

it('trusts the earliest segment that it has seen', () => {
  expect(measured(0.08, 12.3)).toBeCloseTo(0.08, 6);
  expect(measured(12.3, 0.08)).toBeCloseTo(0.08, 6);
});

const words = (...values: number[]) =>
  Buffer.from(new Int32Array(values).buffer as ArrayBuffer).swap32();
const box = (name: string, ...parts: Buffer[]) => {
  const body = Buffer.concat(parts);
  return Buffer.concat([words(body.length + 8), Buffer.from(name), body]);
};
const trak = (handler: string, timescale: number) =>
  box(
    'trak',
    box('mdhd', words(0, 0, 0, timescale)),
    box('hdlr', words(0, 0), Buffer.from(handler)),
  );
const audio = box('traf', box('tfdt', words(0, 96_000)), box('trun', words(0x201, 1, 0, 9)));
const video = box(
  'traf',
  box('tfdt', words(1 << 24, 0, 180_000)),
  box('trun', words(0xa05, 1, 0, 0, 9, 7200)),
);

it('reads the first frame of a muxed segment, whichever track comes first', () => {
  const firstFrame = findFirstFrame();
  firstFrame.readMuxed(box('moov', trak('soun', 48_000), trak('vide', 90_000)));
  expect(firstFrame.readMuxed(box('moof', video))).toBeUndefined();
  expect(firstFrame.readMuxed(box('moof', audio, video))).toEqual([2, 0.08]);
  expect(firstFrame.readMuxed(box('moof', video, audio))).toEqual([2, 0.08]);
});

it('finds nothing in bytes that are not fMP4', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 2000 }), (bytes) => {
      expect(findFirstFrame().readMuxed(bytes)).toBeUndefined();
    }),
  );
});
