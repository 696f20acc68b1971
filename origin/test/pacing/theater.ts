import { RATES } from '../../../sdk/src/protocol/index.js';
import { Pacer } from '../../src/pacing/pacer.js';

export const film = {
  id: 'film',
  sizeBytes: 1e9,
  durationMs: 7_200_000,
  segmentMs: 4000,
  live: false,
};

/** Scripted viewers in front of a real pacer, on a clock that the test turns. */
export class Theater {
  nowMs = 0;
  viewers = new Set();
  #sids = 0;

  constructor({ title = film, stepMs = 100, ...options } = {}) {
    this.title = title;
    this.stepMs = stepMs;
    this.options = {
      pacing: 'merge',
      nudgePrice: 0.3,
      maxShiftMs: 120_000,
      syncWindowMs: 10_000,
      capacityBytes: 1e6,
      reportIntervalMs: 2000,
      maxViewers: 1000,
      ...options,
    };
    this.pacer = new Pacer(this.options);
  }

  arrive(positionMs = 0, traits = {}) {
    const viewer = {
      sid: `v${++this.#sids}`,
      sn: 0,
      positionMs,
      state: 'p',
      follows: true,
      rate: 1,
      leftMs: 0,
      movedMs: 0,
      rateWrites: 0,
      restedAtMs: undefined,
      delayMs: () => 0,
      ...traits,
    };
    this.viewers.add(viewer);
    this.report(viewer);
    return viewer;
  }

  report(viewer, change = {}) {
    Object.assign(viewer, change, { sn: viewer.sn + 1, reportedAtMs: this.nowMs });
    const { sid, sn, positionMs, rate, state, follows, rttMs } = viewer;
    const report = { sid, sn, positionMs, rate, state, follows, rttMs, clockMs: this.nowMs + 777 };
    const hint = this.pacer.report(
      this.title,
      report,
      this.nowMs + viewer.delayMs(),
      viewer.rendition,
    );
    if (follows) {
      viewer.leftMs = hint.shiftMs;
      this.#setRate(viewer, RATES[hint.mode]);
    }
    return hint;
  }

  run(durationMs) {
    const { reportIntervalMs } = this.options;
    for (let step = 0; step < Math.round(durationMs / this.stepMs); step++) {
      this.nowMs += this.stepMs;
      for (const viewer of this.viewers) {
        if (viewer.state === 'p') this.#play(viewer);
        if (this.nowMs - viewer.reportedAtMs >= reportIntervalMs) this.report(viewer);
      }
      if (this.nowMs % reportIntervalMs === 0) this.pacer.advance(this.nowMs);
    }
  }

  #play(viewer) {
    const wantedMs = (viewer.rate - 1) * this.stepMs;
    if (!viewer.follows) return void (viewer.positionMs += this.stepMs + wantedMs);
    const movedMs = Math.min(Math.abs(wantedMs), viewer.leftMs);
    viewer.positionMs += this.stepMs + Math.sign(wantedMs) * movedMs;
    viewer.movedMs += movedMs;
    viewer.leftMs -= movedMs;
    if (viewer.leftMs < 1e-6) this.#setRate(viewer, 1);
  }

  #setRate(viewer, rate) {
    if (rate === viewer.rate) return;
    viewer.rate = rate;
    viewer.rateWrites++;
    if (rate === 1) viewer.restedAtMs = this.nowMs;
  }
}

export function spreadMs(viewers) {
  const positions = [...viewers].map((viewer) => viewer.positionMs);
  return Math.max(...positions) - Math.min(...positions);
}
