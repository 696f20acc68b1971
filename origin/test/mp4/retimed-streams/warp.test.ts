import fc from 'fast-check';
import { expect, it } from 'vitest';
import { knottedWarp } from '../../../src/mp4/retimed-streams/warp.js';

it('gains exactly what each knot says, and converts back', () => {
  const segment = fc.tuple(fc.integer({ min: 500, max: 20_000 }), fc.integer({ min: 0, max: 400 }));
  fc.assert(
    fc.property(fc.array(segment, { minLength: 1 }), fc.nat(200_000), (segments, ms) => {
      const [knotsMs, gainsMs] = [[0], [0]];
      for (const [durationMs, gainMs] of segments) {
        knotsMs.push(knotsMs.at(-1) + durationMs);
        gainsMs.push(gainsMs.at(-1) + gainMs);
      }
      const warp = knottedWarp('run', knotsMs, gainsMs);
      knotsMs.forEach((knotMs, knot) =>
        expect(warp.toPlayedMs(knotMs)).toBeCloseTo(knotMs - gainsMs[knot], 6),
      );
      expect(warp.toTitleMs(warp.toPlayedMs(ms))).toBeCloseTo(ms, 6);
      expect(warp.toPlayedMs(ms + 1)).toBeGreaterThan(warp.toPlayedMs(ms));
    }),
  );
});
