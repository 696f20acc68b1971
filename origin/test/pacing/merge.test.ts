import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { film, spreadMs, Theater } from './theater.js';

function seated(positionsMs, options = {}) {
  const theater = new Theater(options);
  return { theater, viewers: positionsMs.map((positionMs) => theater.arrive(positionMs)) };
}
const totalMovedMs = (viewers) => viewers.reduce((sum, viewer) => sum + viewer.movedMs, 0);

describe('merging', () => {
  it('brings two viewers together halfway in ten times their gap, with two rate writes each', () => {
    const { theater, viewers } = seated([2000, 0]);
    theater.run(23_000);
    expect(spreadMs(viewers)).toBeLessThan(2);
    theater.run(60_000);
    for (const viewer of viewers) {
      expect(viewer.movedMs).toBeCloseTo(1000, 0);
      expect(viewer.rateWrites).toBe(2);
    }
  });

  it('moves the smaller group only', () => {
    const { theater, viewers } = seated([5000, 5000, 5000, 2000]);
    theater.run(65_000);
    expect(spreadMs(viewers)).toBeLessThan(2);
    expect(totalMovedMs(viewers.slice(0, 3))).toBe(0);
  });

  it('keeps a decision when a newcomer arrives', () => {
    const { theater, viewers } = seated([4000, 2000]);
    theater.run(3000);
    viewers.push(theater.arrive(3000));
    theater.run(70_000);
    expect(spreadMs(viewers)).toBeLessThan(2);
    expect(viewers.map((viewer) => viewer.rateWrites)).toEqual([2, 2, 2]);
  });

  it.each([
    ['a lone viewer', [0], {}],
    ['a live stream', [0, 1000], { title: { ...film, live: true } }],
    ['anyone with pacing off', [0, 1000], { pacing: 'off' }],
    ['viewers past the limit', [0, 1000], { maxViewers: 1 }],
    ['viewers who could not meet before the end', [7_000_000, 7_030_000], {}],
    ['viewers who could not meet within the greatest shift', [0, 3000], { maxShiftMs: 1000 }],
  ])('never nudges %s', (_, positionsMs, options) => {
    const { theater, viewers } = seated(positionsMs, options);
    theater.run(30_000);
    expect(totalMovedMs(viewers)).toBe(0);
  });

  it('steers others to a viewer who does not follow hints', () => {
    const { theater, viewers } = seated([0, 0]);
    const anchor = theater.arrive(1000, { follows: false });
    theater.run(25_000);
    expect(spreadMs([anchor, ...viewers])).toBeLessThan(2);
  });

  it('does not chase a viewer who chose another speed', () => {
    const { theater, viewers } = seated([0]);
    theater.arrive(1000, { follows: false, rate: 1.5 });
    theater.run(10_000);
    expect(totalMovedMs(viewers)).toBe(0);
  });

  it.each([
    ['far apart on one rendition', 30_000, '720p', true],
    ['far apart on two renditions', 30_000, '360p', false],
    ['within the sync window on two renditions', 9000, '360p', true],
  ])('decides for viewers %s', (_, gapMs, rendition, merges) => {
    const theater = new Theater();
    const viewers = [
      theater.arrive(0, { rendition: '720p' }),
      theater.arrive(gapMs, { rendition }),
    ];
    theater.run(310_000);
    expect(spreadMs(viewers)).toBeCloseTo(merges ? 0 : gapMs, 0);
  });

  it('keeps a viewer in its group through a rendition switch', () => {
    const { theater, viewers } = seated([30_000, 0]);
    theater.run(12_000);
    theater.report(viewers[0], { rendition: '720p' });
    theater.report(viewers[1], { rendition: '360p' });
    theater.run(310_000);
    expect(spreadMs(viewers)).toBeLessThan(2);
    expect(viewers[1].rateWrites).toBe(2);
  });
});

describe('beyond the sync window', () => {
  it.each([
    ['the cache already bridges the gap', { capacityBytes: 1e9 }],
    ['nudging is dear', { nudgePrice: 20 }],
  ])('viewers are left alone where %s', (_, options) => {
    const { theater, viewers } = seated([0, 30_000], options);
    theater.run(30_000);
    expect(totalMovedMs(viewers)).toBe(0);
  });

  it('viewers are left alone where they seldom stay long enough to meet', () => {
    const theater = new Theater();
    for (let quitter = 0; quitter < 100; quitter++) {
      const viewer = theater.arrive(0);
      theater.report(viewer, { state: 'q' });
      theater.viewers.delete(viewer);
    }
    const viewers = [theater.arrive(1_000_000), theater.arrive(1_030_000)];
    theater.run(30_000);
    expect(totalMovedMs(viewers)).toBe(0);
  });

  it('a few come to a crowd', () => {
    const { theater, viewers } = seated([...Array(20).fill(130_000), 100_000], { stepMs: 1000 });
    theater.run(620_000);
    expect(spreadMs(viewers)).toBeLessThan(2);
    expect(totalMovedMs(viewers)).toBeCloseTo(30_000, 0);
  });

  it('a steady stream of arrivals is not forever changing speed', () => {
    const theater = new Theater({ stepMs: 1000 });
    const viewers = Array.from({ length: 60 }, (_, index) => {
      theater.run(1000 * (5 + ((index * 37) % 50)));
      return theater.arrive(0);
    });
    theater.run(3_000_000);
    expect(
      new Set(viewers.map(({ positionMs }) => Math.round(positionMs / 100))).size,
    ).toBeLessThan(15);
    expect(Math.max(...viewers.map(({ rateWrites }) => rateWrites))).toBeLessThanOrEqual(20);
  });
});

describe('when the other viewer', () => {
  it.each([
    ['pauses', (theater, other) => theater.report(other, { state: 'a' })],
    ['quits', (theater, other) => theater.report(other, { state: 'q' })],
    ['seeks away', (theater, other) => theater.report(other, { positionMs: 3_000_000 })],
    ['vanishes', (theater, other) => theater.viewers.delete(other)],
  ])('%s, a nudge is called off', (_, disturb) => {
    const { theater, viewers } = seated([0, 8000]);
    theater.run(4000);
    expect(viewers[0].rate).toBe(1.05);
    disturb(theater, viewers[1]);
    theater.run(12_000);
    expect(viewers[0].rate).toBe(1);
  });

  it('stalls, it catches up alone', () => {
    const { theater, viewers } = seated([0, 0, 0]);
    theater.report(viewers[2], { state: 'r' });
    theater.run(1500);
    theater.report(viewers[2], { state: 'p' });
    theater.run(35_000);
    expect(spreadMs(viewers)).toBeLessThan(2);
    expect(totalMovedMs(viewers.slice(0, 2))).toBe(0);
  });
});

describe('reports', () => {
  it('allow for half the round trip, and for reports that come late', () => {
    const theater = new Theater();
    let count = 0;
    const far = theater.arrive(0, { rttMs: 200, delayMs: () => 100 + ((count++ % 4) * 300) / 3 });
    const near = theater.arrive(1000);
    theater.run(120_000);
    expect(spreadMs([far, near])).toBeLessThan(2);
    expect(far.rateWrites).toBe(2);
  });

  it('need to show a slight error twice before it is corrected', () => {
    const { theater, viewers } = seated([0, 0, 0]);
    theater.run(4000);
    const [viewer] = viewers;
    expect(theater.report(viewer, { positionMs: viewer.positionMs - 30 }).mode).toBe('normal');
    expect(theater.report(viewer)).toMatchObject({ mode: 'fast', shiftMs: 30 });
  });

  it('go unanswered once overtaken', () => {
    const { pacer } = new Theater();
    const report = { sid: 'a', positionMs: 0, rate: 1, state: 'p', follows: true };
    expect(pacer.report(film, { ...report, sn: 2 }, 0)).toMatchObject({ sid: 'a', sn: 2 });
    expect(pacer.report(film, { ...report, sn: 1 }, 5)).toBeUndefined();
  });
});

describe('a client that lies', () => {
  it('cannot lead others further than the greatest shift', () => {
    const { theater, viewers } = seated([100_000, 100_000], { maxShiftMs: 5000, stepMs: 1000 });
    const liar = theater.arrive(101_000, { follows: false });
    for (let step = 0; step < 300; step++) {
      theater.run(2000);
      liar.positionMs += 90;
    }
    for (const viewer of viewers) expect(viewer.movedMs).toBeGreaterThan(1000);
    for (const viewer of viewers) expect(viewer.movedMs).toBeLessThanOrEqual(5000.5);
  });

  it('cannot have more viewers remembered than the limit, nor for good', () => {
    const { pacer } = new Theater({ maxViewers: 100 });
    for (let n = 0; n < 1000; n++) {
      const report = {
        sid: `liar${n}`,
        sn: 1,
        positionMs: n * 1e9,
        rate: 1,
        state: 'p',
        follows: true,
      };
      pacer.report(film, report, 0);
    }
    expect(pacer.viewerCount).toBe(100);
    pacer.advance(400_000);
    expect([pacer.viewerCount, pacer.overview(10)]).toEqual([0, []]);
  });
});

it('loses nobody when viewers come and go in the middle of a plan', () => {
  const positionsMs = Array.from({ length: 300 }, (_, index) => index * 7000);
  const { theater, viewers } = seated(positionsMs);
  const work = theater.pacer.advancing(0);
  while (!work.next().done) {
    theater.report(viewers.splice(viewers.length >> 1, 1)[0], { state: 'q' });
    viewers.push(theater.arrive(viewers.length * 3000));
  }
  const [{ groups }] = theater.pacer.overview(1);
  expect(groups.reduce((sum, { size }) => sum + size, 0)).toBe(300);
  expect(groups.length).toBeLessThan(300);
});

describe('for any audience', () => {
  it('all who start within the sync window end together and at rest', () => {
    fc.assert(
      fc.property(fc.array(fc.nat(9000), { minLength: 2, maxLength: 40 }), (positionsMs) => {
        const { theater, viewers } = seated(positionsMs, { stepMs: 1000 });
        theater.run(220_000);
        expect(spreadMs(viewers)).toBeLessThanOrEqual(30);
        expect(viewers.filter((viewer) => viewer.rate !== 1)).toEqual([]);
      }),
    );
  });

  it('nobody is moved further than the greatest shift, whatever the others do', () => {
    const event = fc.record({
      who: fc.nat(3),
      jumpMs: fc.integer({ min: -4000, max: 4000 }),
      afterS: fc.nat(40),
    });
    fc.assert(
      fc.property(fc.array(event), fc.constantFrom('merge', 'midpoint'), (events, pacing) => {
        const options = { maxShiftMs: 3000, stepMs: 1000, pacing };
        const { theater, viewers } = seated([50_000, 51_000, 53_000, 55_000], options);
        for (const { who, jumpMs, afterS } of events) {
          theater.run(afterS * 1000);
          theater.report(viewers[who], {
            state: 'k',
            positionMs: viewers[who].positionMs + jumpMs,
          });
          theater.report(viewers[who], { state: 'p' });
        }
        theater.run(100_000);
        for (const viewer of viewers) expect(viewer.movedMs).toBeLessThanOrEqual(3000.5);
      }),
    );
  });
});
