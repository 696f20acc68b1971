/** Sorts a log's rows into viewings, each a list of rows in order of time. */
import { groupRows, type RequestTable } from './table.js';
import type { Timeline, Tracks } from './tracks.js';

/** After this long without a request, a viewer who comes back starts a new viewing. */
const MAX_PAUSE_MS = 30 * 60_000;
/** Longer than a playing viewer goes between requests. */
const PLAYING_WITHIN_MS = 30_000;
/** How many viewings behind one address are searched for the one that a seek belongs to. */
const MAX_CANDIDATES = 64;
const END = -1;

/** Requests for one segment after another, with the sound that was fetched meanwhile. */
interface Run {
  timeline: Timeline;
  first: number;
  last: number;
  /** When its last segment of picture was requested. */
  lastMs: number;
}

export class Threads {
  /** The first row of each viewing, earliest first. */
  readonly heads: number[] = [];
  readonly byTime: Uint32Array;
  readonly #next: Int32Array;

  constructor(
    readonly table: RequestTable,
    readonly tracks: Tracks,
  ) {
    const { length, viewer, timeMs } = table;
    this.byTime = table.byTime();
    this.#next = new Int32Array(length).fill(END);

    const count = Math.ceil(length / 16);
    const keyOf = (row: number): number => this.timelineOf(row).title * 2 ** 32 + viewer[row]!;
    const groupOf = (row: number): number => keyOf(row) % count;
    const { rows, starts } = groupRows(length, count, groupOf, this.byTime);
    for (let group = 0; group < count; group++) {
      const viewers = new Map<number, number[]>();
      for (let at = starts[group]!; at < starts[group + 1]!; at++) {
        const row = rows[at]!;
        if (!viewers.get(keyOf(row))?.push(row)) viewers.set(keyOf(row), [row]);
      }
      for (const own of viewers.values()) this.#joinRuns(this.#findRuns(own));
    }
    this.heads.sort((a, b) => timeMs[a]! - timeMs[b]! || a - b);
  }

  timelineOf(row: number): Timeline {
    return this.tracks.all[this.table.track[row]!]!.timeline;
  }

  leads(row: number): boolean {
    return this.tracks.leads(this.timelineOf(row));
  }

  rowsOf(head: number): number[] {
    const rows = [];
    for (let row = head; row !== END; row = this.#next[row]!) rows.push(row);
    return rows;
  }

  /** Several players may share an address, so each request goes to the run that was waiting for it. */
  #findRuns(rows: readonly number[]): Run[] {
    const { timeMs, segment } = this.table;
    const runs: Run[] = [];
    const waiting = new Map<number, Run[]>();
    let latest: Run | undefined;
    for (const row of rows) {
      const nowMs = timeMs[row]!;
      const timeline = this.timelineOf(row);
      if (!this.tracks.leads(timeline)) {
        if (latest && nowMs - latest.lastMs < PLAYING_WITHIN_MS) this.#append(latest, row, row);
        continue;
      }
      const index = segment[row]!;
      const queue = (waiting.get(index) ?? []).filter((run) => nowMs - run.lastMs < MAX_PAUSE_MS);
      const fits = queue.filter((run) => run.timeline === timeline);
      latest = fits.find((run) => nowMs - run.lastMs < PLAYING_WITHIN_MS) ?? fits.at(-1);
      if (latest) {
        queue.splice(queue.indexOf(latest), 1);
        this.#append(latest, row, row);
        latest.lastMs = nowMs;
      } else {
        runs.push((latest = { timeline, first: row, last: row, lastMs: nowMs }));
      }
      if (queue.length > 0) waiting.set(index, queue.slice(-MAX_CANDIDATES));
      else waiting.delete(index);
      if (!waiting.get(index + 1)?.push(latest)) waiting.set(index + 1, [latest]);
    }
    return runs;
  }

  /** A run that starts once another has stopped is the same viewer, after a seek. */
  #joinRuns(runs: readonly Run[]): void {
    const viewings: Run[] = [];
    for (const run of runs) {
      const startMs = this.table.timeMs[run.first]!;
      let before: Run | undefined;
      for (const viewing of viewings.slice(-MAX_CANDIDATES)) {
        const idleMs = startMs - viewing.lastMs;
        const fits = viewing.timeline === run.timeline && idleMs >= 0 && idleMs < MAX_PAUSE_MS;
        if (fits && (!before || viewing.lastMs > before.lastMs)) before = viewing;
      }
      if (before) {
        this.#append(before, run.first, run.last);
        before.lastMs = run.lastMs;
      } else {
        viewings.push(run);
        this.heads.push(run.first);
      }
    }
  }

  #append(run: Run, first: number, last: number): void {
    this.#next[run.last] = first;
    run.last = last;
  }
}

/** When a viewer requested each of a stretch of consecutive segments. */
export interface Stretch {
  firstIndex: number;
  timesMs: number[];
}

export function stretchesOf(rows: readonly number[], table: RequestTable): Stretch[] {
  const stretches: Stretch[] = [];
  for (const row of rows) {
    const index = table.segment[row]!;
    const last = stretches.at(-1);
    if (last && last.firstIndex + last.timesMs.length === index)
      last.timesMs.push(table.timeMs[row]!);
    else stretches.push({ firstIndex: index, timesMs: [table.timeMs[row]!] });
  }
  return stretches;
}
