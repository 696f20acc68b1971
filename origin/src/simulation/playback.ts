/** Turns viewings into requests. Pacing never looks into a cache, so one playback feeds many. */
import { PACING_DEFAULTS, type PacingOptions } from '../pacing/options.js';
import { Pacer } from '../pacing/pacer.js';
import { Agenda } from './agenda.js';
import type { Catalog } from './catalog.js';
import { Player, type RequestSink, type Stage } from './player.js';
import type { Period } from './scenario.js';
import type { Viewing } from './workload.js';

export type { RequestSink } from './player.js';

export interface PlaybackOptions {
  catalog: Catalog;
  /** `reportIntervalMs` is the longest segment length unless given. */
  pacer: PacingOptions;
  /** Of one edge. */
  capacityBytes: number;
  bufferMs: number;
  /** `untilMs` may be Infinity, to play until the last viewer has left. */
  period: Period;
}

/** Within the measured period, summed over viewers. */
export interface ViewingTime {
  playedMs: number;
  nudgedMs: number;
}

/** Each edge has a pacer of its own. Add the viewings in order of arrival, then finish. */
export class Playback {
  private readonly agenda = new Agenda<Player>();
  private readonly pacers = new Map<number, Pacer>();
  private readonly stage: Stage;
  private planAtMs = 0;

  constructor(
    private readonly options: PlaybackOptions,
    sink: RequestSink,
  ) {
    const { catalog, bufferMs, period, pacer } = options;
    const reportIntervalMs =
      pacer.reportIntervalMs ??
      catalog.titles.reduce((longest, { segmentMs }) => Math.max(longest, segmentMs), 1);
    const time = { playedMs: 0, nudgedMs: 0 };
    this.stage = { catalog, sink, bufferMs, period, reportIntervalMs, time };
  }

  add(viewing: Viewing): void {
    if (viewing.arrivalMs >= this.options.period.untilMs) return;
    this.runUntil(viewing.arrivalMs);
    this.agenda.add(viewing.arrivalMs, new Player(viewing, this.stage, this.pacerFor(viewing)));
  }

  finish(): ViewingTime {
    const { untilMs } = this.options.period;
    this.runUntil(untilMs);
    for (; this.agenda.size > 0; this.agenda.removeFirst()) this.agenda.first.playUntil(untilMs);
    return this.stage.time;
  }

  private runUntil(untilMs: number): void {
    const { agenda } = this;
    const { reportIntervalMs } = this.stage;
    for (let nowMs = agenda.firstAt; nowMs < untilMs; nowMs = agenda.firstAt) {
      if (nowMs >= this.planAtMs) {
        const tickMs = nowMs - ((nowMs - this.planAtMs) % reportIntervalMs);
        for (const pacer of this.pacers.values()) pacer.advance(tickMs);
        this.planAtMs = tickMs + reportIntervalMs;
      }
      const player = agenda.first;
      const nextMs = player.act(nowMs);
      if (nextMs === Infinity) agenda.removeFirst();
      else agenda.replaceFirst(nextMs, player);
    }
  }

  private pacerFor({ sdk, edge }: Viewing): Pacer | undefined {
    const { pacer, capacityBytes } = this.options;
    if (!sdk || pacer.pacing === 'off') return undefined;
    if (!this.pacers.has(edge)) {
      const { reportIntervalMs } = this.stage;
      const options = { ...PACING_DEFAULTS, ...pacer, reportIntervalMs, capacityBytes };
      this.pacers.set(edge, new Pacer(options));
    }
    return this.pacers.get(edge);
  }
}

export function play(
  viewings: Iterable<Viewing>,
  options: PlaybackOptions,
  sink: RequestSink,
): ViewingTime {
  const playback = new Playback(options, sink);
  for (const viewing of viewings) playback.add(viewing);
  return playback.finish();
}
