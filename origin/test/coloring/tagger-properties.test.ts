import fc from 'fast-check';
import { expect, it } from 'vitest';
import { COLOR_AREA_SHARE } from '../../src/coloring/plan.js';
import { gammaShares } from '../../src/popularity/gamma-model.js';
import { ones, rig } from './rig.js';

const sum = (values) => values.reduce((total, value) => total + value, 0);
const colorCounts = fc.integer({ min: 1, max: 16 });
const traffic = fc.array(fc.oneof(fc.nat(2), fc.nat(400)), { minLength: 30, maxLength: 30 });
const histories = fc.record({
  colors: colorCounts,
  removal: fc.constantFrom('bounded', 'published'),
  sizes: fc.array(fc.oneof(fc.nat(150), fc.nat(1200)), { maxLength: 30, size: 'max' }),
  spells: fc.array(traffic, { minLength: 2, maxLength: 5 }),
});

/** Plays spells of traffic that straddle the windows, and calls `check` after every look. */
function play({ sizes, spells, ...options }, check = (site) => void site) {
  const site = rig(sizes, { ...options, windowMs: 600_000 });
  for (const viewings of spells) {
    for (let tenth = 0; tenth < 7; tenth++) {
      check(site);
      site.tenths(1, viewings);
    }
  }
  return site;
}

it('never exceeds the bytes of any color', () => {
  fc.assert(
    fc.property(histories, (history) => {
      const budget = sum(history.sizes) <= 1000 ? 1000 : 1000 * COLOR_AREA_SHARE;
      play(history, (site) => {
        const tags = site.tags();
        const loads = Array.from({ length: history.colors }, (_, digit) =>
          sum(history.sizes.filter((_, index) => tags[index][digit] === '1')),
        );
        expect(Math.max(...loads)).toBeLessThanOrEqual(budget);
      });
    }),
  );
});

it('raises the version exactly when the tag changes', () => {
  fc.assert(
    fc.property(histories, (history) => {
      let before = [];
      play(history, (site) => {
        const now = history.sizes.map((_, index) => site.standing(index));
        expect(before.map((old, index) => Math.sign(now[index].version - old.version))).toEqual(
          before.map((old, index) => Number(now[index].tag !== old.tag)),
        );
        before = now;
      });
    }),
    { numRuns: 40 },
  );
});

it('gives the same tags whatever order the library is listed in', () => {
  fc.assert(
    fc.property(histories, ({ sizes, spells, ...options }) => {
      const [forward, backward] = [rig(sizes, options), rig(sizes, options)];
      for (const viewings of spells) {
        forward.tagger.setTitles(forward.titles, forward.nowMs);
        backward.tagger.setTitles(backward.titles.toReversed(), backward.nowMs);
        forward.window(viewings);
        backward.window(viewings);
      }
      expect(backward.tags()).toEqual(forward.tags());
    }),
    { numRuns: 40 },
  );
});

it('changes no tag while traffic is steady', () => {
  fc.assert(
    fc.property(histories, ({ sizes, spells: [viewings], ...options }) => {
      const site = rig(sizes, options);
      site.window(viewings);
      const tags = site.tags();
      site.window(viewings);
      expect(site.tags()).toEqual(tags);
    }),
  );
});

it('changes few bits beyond what changes of class demand, when popularity jitters', () => {
  const noise = fc.array(fc.noBias(fc.integer({ min: 70, max: 130 })), {
    minLength: 300,
    maxLength: 300,
  });
  const shares = gammaShares(300, 0.475, 50);
  fc.assert(
    fc.property(fc.integer({ min: 2, max: 16 }), noise, (colors, percents) => {
      const site = rig(Array(300).fill(30), { colors });
      site.window(shares.map((share) => share * 10_000));
      const before = site.tags();
      site.window(shares.map((share, index) => share * 100 * percents[index]));
      const recolored = site.tags().filter((tag, index) => {
        const flips = [...tag].filter((digit, place) => digit !== before[index][place]).length;
        return flips > Math.abs(ones(tag) - ones(before[index]));
      });
      // A title that rises into a full color pushes one out of it: at most one for each color.
      expect(recolored.length).toBeLessThanOrEqual(colors);
    }),
    { numRuns: 30 },
  );
});
