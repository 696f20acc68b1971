/** A log's viewers, rebuilt so that the simulator can play them again, with or without pacing. */
import type { PacingOptions } from '../../pacing/options.js';
import { Catalog, type Segment } from '../catalog.js';
import { Playback } from '../playback.js';
import { seededRandom } from '../random.js';
import type { Title, Viewing } from '../workload.js';
import { habitsOf, spansOf } from './spans.js';
import { stretchesOf, type Threads } from './threads.js';
import type { Timeline } from './tracks.js';

/** Fewer segments than this are a preview or a retry, with nothing to pace. */
const MIN_SEGMENTS = 4;
/** Players report with each request, and the pacer must hear from them more often than this. */
const MAX_SEGMENT_MS = 12_000;
/** How many logged requests a simulated player may pass over to find the one that it makes. */
const LOOK_AHEAD = 32;

/** Hears the log's own requests, each exactly once, at the times of a replay. */
export interface RowSink {
  request(row: number, nowMs: number, viewerId?: string): void;
  leave(titleId: string, viewerId: string, nowMs: number): void;
}

interface LoggedViewing extends Viewing {
  rows: number[];
  /** How many of the rows have been requested, and how many of the spans played. */
  requested: number;
  played: number;
}

export interface AudienceOptions {
  bufferMs: number;
  sdkShare: number;
}

/**
 * The simulated player decides only *when*. What it fetches is what the log shows, so changes of
 * rendition, separate sound and true sizes all carry over.
 */
export class Audience {
  readonly habits = { viewings: 0, playing: 0, withSdk: 0, seeks: 0, pauses: 0, quits: 0 };
  /** The viewings that are played again. Only their first rows are kept, to save memory. */
  readonly #heads: number[] = [];
  /** 1 for their rows. Any other row stays at its logged time. */
  readonly #moves: Uint8Array;

  constructor(
    private readonly threads: Threads,
    private readonly options: AudienceOptions,
  ) {
    const { habits } = this;
    const random = seededRandom(1);
    this.#moves = new Uint8Array(threads.table.length);
    habits.viewings = threads.heads.length;
    for (const head of threads.heads) {
      const viewing = this.#rebuild(head);
      if (!viewing) continue;
      const { seeks, pauses } = habitsOf(viewing.spans);
      const { segmentCount, segmentMs } = threads.timelineOf(head);
      habits.playing++;
      habits.seeks += seeks;
      habits.pauses += pauses;
      if (viewing.spans.at(-1)!.toMs < (segmentCount - 1) * segmentMs) habits.quits++;
      if (random() >= options.sdkShare) continue;
      habits.withSdk++;
      this.#heads.push(head);
      for (const row of viewing.rows) this.#moves[row] = 1;
    }
  }

  /** Returns the share of viewing time that was spent off normal speed. */
  play(pacer: PacingOptions, capacityBytes: number, sink: RowSink): number {
    const { byTime, table, tracks } = this.threads;
    let passed = 0;
    const catchUp = (nowMs: number): void => {
      for (; passed < byTime.length && table.timeMs[byTime[passed]!]! <= nowMs; passed++) {
        const row = byTime[passed]!;
        if (!this.#moves[row]) sink.request(row, table.timeMs[row]!);
      }
    };
    const requestUpTo = (viewing: LoggedViewing, end: number, nowMs: number): void => {
      catchUp(nowMs);
      while (viewing.requested < end) {
        sink.request(viewing.rows[viewing.requested++]!, nowMs, viewing.id);
      }
    };

    const catalog = new IndexCatalog(tracks.timelines.map(titleOf));
    const period = { fromMs: 0, untilMs: Infinity };
    const playback = new Playback(
      { catalog, pacer, capacityBytes, bufferMs: this.options.bufferMs, period },
      {
        request: ({ serial }, nowMs, viewing) => {
          const logged = viewing as LoggedViewing;
          requestUpTo(logged, this.#endOfStep(logged, serial), nowMs);
        },
        leave: (_, nowMs, viewing) => {
          const logged = viewing as LoggedViewing;
          const hasQuit = ++logged.played === logged.spans.length;
          requestUpTo(logged, hasQuit ? logged.rows.length : 0, nowMs);
          sink.leave(tracks.titles[tracks.timelines[logged.title]!.title]!.id, logged.id, nowMs);
        },
      },
    );
    for (const head of this.#heads) playback.add(this.#rebuild(head)!);
    const { playedMs, nudgedMs } = playback.finish();
    catchUp(Infinity);
    return (nudgedMs / playedMs) * (this.habits.withSdk / this.habits.playing) || 0;
  }

  #rebuild(head: number): LoggedViewing | undefined {
    const { threads } = this;
    const { table, tracks } = threads;
    const timeline = threads.timelineOf(head);
    const rows = threads.rowsOf(head);
    const leading = rows.filter((row) => threads.leads(row));
    if (leading.length < MIN_SEGMENTS || timeline.segmentMs > MAX_SEGMENT_MS) return undefined;
    const spans = spansOf(stretchesOf(leading, table), timeline, this.options.bufferMs);
    // By halfway, a player has settled on its rendition.
    const settled = tracks.all[table.track[leading[leading.length >> 1]!]!]!;
    return (
      spans && {
        id: `viewer-${head}`,
        arrivalMs: table.timeMs[head]!,
        title: timeline.index,
        rendition: settled.rung,
        sdk: true,
        edge: 0,
        spans,
        rows,
        requested: 0,
        played: 0,
      }
    );
  }

  /** Where the rows that go with a segment end: its own, and the sound fetched after it. */
  #endOfStep({ rows, requested }: LoggedViewing, index: number): number {
    const { threads } = this;
    for (let at = requested; at < Math.min(rows.length, requested + LOOK_AHEAD); at++) {
      if (threads.table.segment[rows[at]!] !== index || !threads.leads(rows[at]!)) continue;
      do at++;
      while (at < rows.length && !threads.leads(rows[at]!));
      return at;
    }
    return requested;
  }
}

function titleOf({ index, segmentCount, segmentMs, tracks }: Timeline): Title {
  const playedMs = Math.min(segmentMs, MAX_SEGMENT_MS);
  return {
    id: `timeline-${index}`,
    durationMs: segmentCount * playedMs,
    segmentMs: playedMs,
    renditions: tracks.map((track) => ({
      id: track.rendition,
      segmentBytes: track.sizeBytes / track.segmentCount || 0,
    })),
  };
}

/** Keeps no segments, since a log may name millions. A segment's serial is its index. */
class IndexCatalog extends Catalog {
  override segment(title: number, _rendition: number, index: number): Segment {
    const place = { titleId: this.titles[title]!.id };
    return { key: '', sizeBytes: 0, place, serial: index, title };
  }
}
