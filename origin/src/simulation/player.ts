import { NUDGE, type Report } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../math.js';
import type { Pacer } from '../pacing/pacer.js';
import type { Catalog, Segment } from './catalog.js';
import type { Period } from './scenario.js';
import type { Span, Title, Viewing } from './workload.js';

/** Hears what an edge hears, in order of time. */
export interface RequestSink {
  request(segment: Segment, nowMs: number, viewing: Viewing): void;
  /** A viewer with the SDK said that it paused, sought or quit. */
  leave(titleId: string, nowMs: number, viewing: Viewing): void;
}

/** What the players of one playback share. */
export interface Stage {
  catalog: Catalog;
  sink: RequestSink;
  bufferMs: number;
  reportIntervalMs: number;
  period: Period;
  time: { playedMs: number; nudgedMs: number };
}

/** A player fills its buffer this many times as fast as it plays. */
const FILL_SPEED = 40;
/** The SDK starts no nudge for less. */
const DEAD_BAND_MS = 15;

type Step = 'start' | 'fetch' | 'report' | 'stop';

/** One viewer's player. It obeys a hint as the SDK does: until the shift is made, and no longer. */
export class Player {
  private readonly title: Title;
  private readonly report: Report;
  private spanIndex = 0;
  private span: Span;
  private step: Step = 'start';
  /** The time for which `positionMs` and `shiftMs` hold. */
  private clockMs = 0;
  private positionMs = 0;
  /** What is left of the last hint: positive to gain, negative to lose. */
  private shiftMs = 0;
  private nextSegment = 0;

  constructor(
    private readonly viewing: Viewing,
    private readonly stage: Stage,
    private readonly pacer: Pacer | undefined,
  ) {
    this.title = stage.catalog.titles[viewing.title]!;
    this.span = viewing.spans[0]!;
    this.report = { sid: viewing.id, sn: 0, positionMs: 0, rate: 1, state: 'p', follows: true };
  }

  /** Does what is due. Returns when to be called again, or Infinity once the viewer has left. */
  act(nowMs: number): number {
    this.playUntil(nowMs);
    if (this.step === 'stop') return this.stop(nowMs);
    if (this.step === 'start') this.start();
    this.send('p', nowMs);
    if (this.step === 'fetch') {
      const { viewing, stage } = this;
      const segment = stage.catalog.segment(viewing.title, viewing.rendition, this.nextSegment++);
      stage.sink.request(segment, nowMs, viewing);
    }
    return nowMs + this.chooseStep();
  }

  playUntil(nowMs: number): void {
    const sinceMs = this.clockMs;
    this.clockMs = nowMs;
    if (this.step === 'start') return;

    const elapsedMs = nowMs - sinceMs;
    const movedMs = clamp(this.shiftMs, -elapsedMs * NUDGE, elapsedMs * NUDGE);
    this.positionMs += elapsedMs + movedMs;
    this.shiftMs -= movedMs;

    const { period, time } = this.stage;
    const warmUpMs = Math.max(0, period.fromMs - sinceMs);
    time.playedMs += Math.max(0, elapsedMs - warmUpMs);
    time.nudgedMs += Math.max(0, Math.abs(movedMs) / NUDGE - warmUpMs);
  }

  private start(): void {
    const { fromMs } = this.span;
    const index = Math.floor(fromMs / this.title.segmentMs);
    const lastPlayed = Math.floor(this.positionMs / this.title.segmentMs);
    const buffered = index >= lastPlayed && index < this.nextSegment;
    if (!buffered) this.nextSegment = index;
    this.positionMs = fromMs;
    this.step = buffered ? 'report' : 'fetch';
  }

  private stop(nowMs: number): number {
    const { toMs, pauseMs } = this.span;
    const next = this.viewing.spans[++this.spanIndex];
    this.positionMs = toMs;
    this.shiftMs = 0;
    this.step = 'start';
    this.send(!next ? 'q' : pauseMs > 0 ? 'a' : 'k', nowMs);
    if (this.viewing.sdk) this.stage.sink.leave(this.title.id, nowMs, this.viewing);
    if (!next) return Infinity;
    this.span = next;
    return nowMs + pauseMs;
  }

  /** Returns how long until that step. */
  private chooseStep(): number {
    const { segmentMs, durationMs } = this.title;
    const { bufferMs, reportIntervalMs } = this.stage;
    const bufferedToMs = this.nextSegment * segmentMs;
    const stopInMs = this.timeToReach(this.span.toMs);
    if (bufferedToMs < durationMs && bufferedToMs - bufferMs < this.span.toMs) {
      const fetchInMs = Math.max(this.timeToReach(bufferedToMs - bufferMs), segmentMs / FILL_SPEED);
      // Even a viewer about to stop needs the segment that it stops in.
      if (fetchInMs < stopInMs || bufferedToMs < this.span.toMs) {
        this.step = 'fetch';
        return Math.min(fetchInMs, stopInMs);
      }
    }
    // With nothing left to fetch, reports go on their own.
    this.step = this.pacer && reportIntervalMs < stopInMs ? 'report' : 'stop';
    return this.step === 'report' ? reportIntervalMs : stopInMs;
  }

  private timeToReach(positionMs: number): number {
    const aheadMs = Math.max(0, positionMs - this.positionMs);
    const rate = 1 + Math.sign(this.shiftMs) * NUDGE;
    const nudgeLastsMs = Math.abs(this.shiftMs) / NUDGE;
    return aheadMs < nudgeLastsMs * rate ? aheadMs / rate : aheadMs - this.shiftMs;
  }

  private send(state: Report['state'], nowMs: number): void {
    if (!this.pacer) return;
    const { report, viewing } = this;
    report.sn++;
    report.state = state;
    report.positionMs = Math.round(this.positionMs);
    report.rate = 1 + Math.sign(this.shiftMs) * NUDGE;
    const title = this.stage.catalog.paced[viewing.title]!;
    const rendition = this.title.renditions[viewing.rendition]!.id;
    const hint = this.pacer.report(title, report, nowMs, rendition);
    if (!hint) return;
    const shiftMs = hint.mode === 'slow' ? -hint.shiftMs : hint.shiftMs;
    const underWay = shiftMs * this.shiftMs > 0;
    this.shiftMs = underWay || hint.shiftMs > DEAD_BAND_MS ? shiftMs : 0;
  }
}
