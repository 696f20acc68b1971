import { describe, expect, it } from 'vitest';
import { gammaShares } from '../../src/popularity/gamma-model.js';
import { ones, rig, START_MS } from './rig.js';

/** An edge's color area holds one such title. */
const LARGE = Array(8).fill(800);

describe('before any traffic', () => {
  it('gives all colors to a library that fits in one edge', () => {
    expect(rig([600, 400]).tags()).toEqual(['1111', '1111']);
  });

  it('spreads as many titles as fit over the colors', () => {
    expect(rig(Array(5).fill(800)).tags()).toEqual(['0001', '0010', '0100', '1000', '0000']);
  });

  it('ignores unknown titles and counts that are no counts', () => {
    const site = rig(LARGE);
    site.tagger.countViewer('gone', 'viewer', site.nowMs);
    for (const bad of [NaN, -1, Infinity]) site.tagger.countViewings('7', bad, site.nowMs);
    site.window({ 7: 5 });
    expect(site.standing(7).viewings).toBe(5);
    expect(site.tagger.standing('gone')).toBeUndefined();
  });

  it.each([{ colors: 0 }, { colors: 17 }, { windowMs: 0 }, { edgeCapacityBytes: NaN }])(
    'refuses %o by name',
    (options) => expect(() => rig([], options)).toThrow(Object.keys(options)[0]),
  );
});

describe('under traffic', () => {
  it('counts viewers, not their requests', () => {
    const site = rig(LARGE);
    for (let request = 0; request < 30; request++) {
      site.tagger.countViewer('6', 'one viewer', site.nowMs);
      site.tagger.countViewer('7', `viewer ${request % 3}`, site.nowMs);
    }
    site.window();
    expect(site.standing(7)).toMatchObject({ rank: 1, viewings: 3 });
    expect(site.standing(6)).toMatchObject({ rank: 2, viewings: 1 });
  });

  it.each([0.02, 1, 30, 1e6])('promotes the one title with %f viewings in a window', (viewings) => {
    const site = rig(LARGE);
    site.window({ 7: viewings });
    expect(site.standing(7)).toMatchObject({ rank: 1, tag: '1111' });
  });

  it.each([0.3, 30, 3000])(
    'lets a new hit with %f viewings overtake in two windows',
    (viewings) => {
      const site = rig(LARGE);
      site.window({ 6: 100 });
      site.window({ 7: viewings });
      site.window({ 7: viewings });
      expect(site.standing(7).rank).toBe(1);
      expect(ones(site.standing(7).tag)).toBeGreaterThanOrEqual(ones(site.standing(6).tag));
    },
  );

  it('keeps every tag through silence and a long gap, then carries on', () => {
    const site = rig(LARGE);
    site.window({ 7: 50 });
    const tags = site.tags();
    site.window();
    site.tagger.advance((site.nowMs += 1e12));
    expect(site.tags()).toEqual(tags);
    site.window({ 6: 500 });
    expect(site.standing(6).rank).toBe(1);
  });

  it('keeps the tag of a title whose viewers fetch less often than windows close', () => {
    const site = rig(LARGE);
    const seen = new Set();
    for (let window = 0; window < 100; window++) {
      for (let viewer = 0; viewer < 50 && window % 3 === 0; viewer++) {
        site.tagger.countViewer('7', `viewer ${viewer}`, site.nowMs);
      }
      site.window({ 6: 1 });
      if (window > 20) seen.add(site.standing(7).version);
    }
    expect(seen.size).toBe(1);
    expect(site.standing(7).rank).toBe(1);
  });

  it('plans around a title that is larger than an edge', () => {
    const [plain, burdened] = [rig(LARGE), rig([...LARGE, 5000])];
    plain.window({ 6: 10, 7: 90 });
    burdened.window({ 6: 10, 7: 90, 8: 1000 });
    expect(burdened.tags()).toEqual([...plain.tags(), '0000']);
  });

  it('does not promise room that is lost between large titles', () => {
    const site = rig(Array(6).fill(500));
    site.window({ 0: 12, 1: 11, 2: 10 });
    expect(site.tags().map(ones)).toEqual([2, 1, 1, 0, 0, 0]);
  });

  it('fills 16 colors from 100,000 titles', () => {
    const site = rig(Array(100_000).fill(1), { colors: 16 });
    gammaShares(100_000, 0.475, 17_000).forEach((share, index) =>
      site.tagger.countViewings(String(index), share * 1e6, site.nowMs),
    );
    site.window();
    const copies = site.tags().map(ones);
    expect(copies[0]).toBe(16);
    expect(copies.reduce((sum, each) => sum + each)).toBe(16 * 900);
  });
});

describe('hysteresis', () => {
  function oneSlot(options = {}) {
    const site = rig(LARGE, { colors: 1, windowMs: 600_000, ...options });
    site.window({ 6: 100, 7: 10 });
    return site;
  }
  const holder = (site) => site.tags().indexOf('1');

  it('keeps a member ahead of a rival within the noise, but not of a clear one', () => {
    const site = oneSlot();
    for (let window = 0; window < 6; window++) site.window({ 6: 100, 7: 110 });
    expect([site.standing(7).rank, holder(site)]).toEqual([1, 6]);
    for (let window = 0; window < 2; window++) site.window({ 6: 100, 7: 180 });
    expect(holder(site)).toBe(7);
  });

  it('drops a fallen title early, and promotes a rival as soon as it has the count', () => {
    const site = oneSlot();
    site.tenths(2, { 7: 200 });
    expect(holder(site)).toBe(-1);
    site.tenths(2, { 7: 200 });
    expect(holder(site)).toBe(7);
    site.tenths(6, { 7: 200 });
    expect(holder(site)).toBe(7);
  });

  it('drops sooner under the published rule', () => {
    const holders = ['bounded', 'published'].map((removal) => {
      const site = oneSlot({ removal });
      site.tenths(1, { 6: 30, 7: 100 });
      return holder(site);
    });
    expect(holders).toEqual([6, -1]);
  });

  it('drops nothing when the whole library grows quiet', () => {
    const site = oneSlot();
    site.tenths(9, { 6: 20, 7: 2 });
    expect(holder(site)).toBe(6);
  });

  it('leaves alone the unwatched titles that fill spare room', () => {
    const site = rig(Array(30).fill(100), { windowMs: 600_000 });
    site.window({ 0: 100 });
    const tags = site.tags();
    site.tenths(9, { 0: 100 });
    expect(site.tags()).toEqual(tags);
  });
});

describe('versions', () => {
  it('rise across a restart', () => {
    const site = rig(LARGE);
    site.window({ 7: 5 });
    const restarted = rig(LARGE, {}, site.nowMs + 1);
    expect(restarted.standing(7).version).toBeGreaterThan(site.standing(7).version);
  });

  it('rise when the clock is set back', () => {
    const site = rig(LARGE);
    site.tagger.advance((site.nowMs -= 3_600_000));
    site.window({ 7: 5 });
    expect(site.standing(7).version).toBeGreaterThan(START_MS);
  });
});
