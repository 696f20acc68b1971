import type { Hint, Report } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../math.js';
import { atOnce, type Work } from '../slices.js';
import { MergeStrategy } from './merge.js';
import { MidpointStrategy } from './midpoint.js';
import type { PacingOptions } from './options.js';
import { Outlook } from './outlook.js';
import type { Delegate, GroupOverview, PacedTitle, Strategy } from './strategy.js';
import { UnmodifiedViewers } from './unmodified.js';
import { Viewer } from './viewer.js';

export type { PacingMode } from './options.js';

export interface PacerOptions extends Required<PacingOptions> {
  /** The cache that the viewers fetch through. */
  capacityBytes: number;
}

/** A viewer who misses this many reports has gone, and nobody should chase them. */
const MISSED_REPORTS = 4;
/** A silent viewer is remembered this long, so that a pause does not renew their allowance. */
const FORGET_AFTER_MS = 5 * 60_000;
/** How full the cache is changes slowly. */
const REPORTS_PER_SURVEY = 4;
/** A viewer who goes this near the end has finished, not left. */
const CREDITS_MS = 30_000;

export interface TitleOverview {
  id: string;
  durationMs: number | undefined;
  /** Those who are playing. */
  viewers: number;
  groups: GroupOverview[];
}

interface Audience {
  title: PacedTitle;
  viewers: Map<string, Viewer>;
  /** Those whom the strategy knows of. */
  playing: Set<Viewer>;
  strategy: Strategy | undefined;
}

/** Turns reports into hints. It does no I/O, and knows the time only from its arguments. */
export class Pacer {
  private readonly audiences = new Map<string, Audience>();
  private readonly unmodified = new Map<string, UnmodifiedViewers>();
  /** Those who are remembered, playing or not. */
  viewerCount = 0;
  private playingCount = 0;
  private readonly outlook: Outlook;
  private surveyDueMs = -Infinity;
  private latestMs = 0;

  constructor(private readonly options: PacerOptions) {
    this.outlook = new Outlook(options.capacityBytes);
  }

  /**
   * Answers a report, unless a newer one has overtaken it. `rendition` is the one that the request
   * shows the viewer to be watching, if it shows any.
   */
  report(title: PacedTitle, report: Report, nowMs: number, rendition?: string): Hint | undefined {
    const { sid, sn } = report;
    this.latestMs = nowMs;
    let viewer = this.audiences.get(title.id)?.viewers.get(sid);
    if (!viewer && this.viewerCount >= this.options.maxViewers) return hint(report, 0);
    // Stock players may not number their reports at all, which reads as 0.
    if (viewer && sn > 0 && sn <= viewer.sn) return undefined;

    const audience = this.audienceOf(title);
    if (!viewer) {
      // A copy, since a slice of a request's text would keep all of that text alive.
      viewer = new Viewer([...sid].join(''), this.options.maxShiftMs);
      audience.viewers.set(viewer.sid, viewer);
      this.viewerCount++;
    }
    viewer.rendition = rendition ?? viewer.rendition;
    if (!viewer.observe(report, nowMs)) {
      this.withdraw(audience, viewer, report.state === 'q' ? 'quit' : 'break');
    }
    if (report.state === 'q') this.forget(audience, viewer);
    if (!viewer.steady) return hint(report, 0);

    if (!audience.playing.has(viewer)) {
      audience.playing.add(viewer);
      this.playingCount++;
      audience.strategy?.join(viewer, title, nowMs);
    }
    const wantedMs = audience.strategy?.shiftFor(viewer, title, nowMs) ?? 0;
    const reachMs = Math.floor(viewer.reachMs);
    viewer.shiftMs = clamp(Math.round(wantedMs), -reachMs, reachMs);
    return hint(report, viewer.shiftMs);
  }

  /**
   * Takes in a newcomer who cannot be sent hints. Returns how many retimed steps of `stepMs` would
   * bring it to the group ahead: 0 if none is within reach and worth it.
   */
  catchUp(title: PacedTitle, nowMs: number, stepMs: number, maxSteps: number): number {
    if (this.options.pacing === 'off' || title.live) return 0;
    const viewers = this.unmodified.get(title.id) ?? new UnmodifiedViewers();
    this.unmodified.set(title.id, viewers);
    const groups = this.audiences.get(title.id)?.strategy?.targets(title) ?? [];
    return viewers.admit(title, groups, { ...this.options, stepMs, maxSteps }, nowMs);
  }

  /** Notes a request, with no report on it, for the segment that starts at `segmentStartMs`. */
  sighted(title: PacedTitle, segmentStartMs: number, nowMs: number): void {
    this.unmodified.get(title.id)?.sighted(title, segmentStartMs, nowMs);
  }

  /** Every group that could be brought together with viewers elsewhere. */
  *delegates(): Generator<{ titleId: string; delegate: Delegate }> {
    for (const { title, strategy } of this.audiences.values()) {
      if (title.live) continue;
      for (const delegate of strategy?.delegates() ?? []) yield { titleId: title.id, delegate };
    }
  }

  /** The most watched titles and their groups, hindmost first, as of the last report or plan. */
  overview(limit: number): TitleOverview[] {
    return [...this.audiences.values()]
      .filter(({ playing }) => playing.size > 0)
      .sort((a, b) => b.playing.size - a.playing.size)
      .slice(0, limit)
      .map(({ title, playing, strategy }) => ({
        id: title.id,
        durationMs: title.durationMs,
        viewers: playing.size,
        groups: (strategy?.overview(this.latestMs) ?? []).sort(
          (a, b) => a.positionMs - b.positionMs,
        ),
      }));
  }

  /** Lets go of silent viewers and plans anew. Call it about once per report interval. */
  advance(nowMs: number): void {
    atOnce(this.advancing(nowMs));
  }

  /** `advance`, in steps between which reports can be answered. */
  *advancing(nowMs: number): Work {
    this.latestMs = nowMs;

    const goneAfterMs = MISSED_REPORTS * this.options.reportIntervalMs;
    if (nowMs >= this.surveyDueMs && this.options.pacing === 'merge') {
      this.surveyDueMs = nowMs + REPORTS_PER_SURVEY * this.options.reportIntervalMs;
      yield* this.outlook.surveying(this.audiences.values(), nowMs);
    }
    for (const audience of this.audiences.values()) {
      for (const viewer of audience.viewers.values()) {
        const silentMs = nowMs - viewer.seenMs;
        if (silentMs > goneAfterMs) this.withdraw(audience, viewer, 'quit');
        if (silentMs > goneAfterMs + FORGET_AFTER_MS) this.forget(audience, viewer);
      }
      yield;
      if (audience.strategy?.planning) yield* audience.strategy.planning(audience.title, nowMs);
    }
    for (const [id, viewers] of this.unmodified) {
      if (!viewers.expire(nowMs)) this.unmodified.delete(id);
    }
  }

  private audienceOf(title: PacedTitle): Audience {
    let audience = this.audiences.get(title.id);
    if (!audience) {
      audience = { title, viewers: new Map(), playing: new Set(), strategy: this.newStrategy() };
      this.audiences.set(title.id, audience);
    }
    audience.title = title;
    return audience;
  }

  private newStrategy(): Strategy | undefined {
    switch (this.options.pacing) {
      case 'merge':
        return new MergeStrategy(this.options, this.outlook);
      case 'midpoint':
        return new MidpointStrategy((title) => this.quotaMs(title));
      case 'off':
        return undefined;
    }
  }

  /** Viewers fetch at the pace they play, so a title's share of them is its share of requests. */
  private quotaMs({ id, sizeBytes, durationMs }: PacedTitle): number {
    const share = (this.audiences.get(id)?.playing.size ?? 0) / this.playingCount;
    return (durationMs ?? 0) * Math.min(1, (share * this.options.capacityBytes) / sizeBytes);
  }

  private withdraw(audience: Audience, viewer: Viewer, how: 'quit' | 'break'): void {
    if (!audience.playing.delete(viewer)) return;
    const leftMs = (audience.title.durationMs ?? Infinity) - viewer.seenMs - viewer.phaseMs;
    if (leftMs > CREDITS_MS) this.outlook.noteLeaving(how);
    this.playingCount--;
    audience.strategy?.leave(viewer);
  }

  private forget(audience: Audience, viewer: Viewer): void {
    audience.viewers.delete(viewer.sid);
    this.viewerCount--;
    if (audience.viewers.size === 0) this.audiences.delete(audience.title.id);
  }
}

function hint({ sid, sn }: Report, shiftMs: number): Hint {
  const mode = shiftMs > 0 ? 'fast' : shiftMs < 0 ? 'slow' : 'normal';
  return { mode, shiftMs: Math.abs(shiftMs), sid, sn };
}
