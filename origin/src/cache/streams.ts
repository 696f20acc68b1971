import { clamp } from '../math.js';

/** Neighbors compared in one look-up: enough to see past a few that have stalled or left. */
const NEIGHBORS = 4;
/** How long past its time a request may come before the stream counts as ended. */
const PATIENCE_MS = 20_000;
/** The longest forward buffer of a common player, and so the longest rest after a burst. */
const MAX_LEAD_MS = 600_000;

/** One viewer's run of requests through one rendition. */
export class Stream {
  /** The start and length of the segment last asked for, and when that was. */
  startMs = 0;
  durationMs = 0;
  askedMs = 0;
  /** How far its requests have run ahead of the clock. It may rest for that long. */
  leadMs = 0;
  /** When it began, or last sought. */
  sinceMs = 0;
  /** Orders streams at one position. */
  turn = 0;

  constructor(
    readonly line: StreamLine,
    readonly viewerId: string | undefined,
  ) {}

  /** Half a segment of slack allows for rounded and estimated times. */
  leadsTo(startMs: number): boolean {
    return startMs >= this.startMs && startMs - this.startMs <= 1.5 * this.durationMs;
  }

  lateMs(nowMs: number): number {
    return nowMs - this.askedMs - this.durationMs;
  }

  hasEnded(nowMs: number): boolean {
    return this.lateMs(nowMs) > PATIENCE_MS + this.durationMs + this.leadMs;
  }

  /** Assumes normal speed, as a burst soon ends, and that a late stream will be as late again. */
  reaches(startMs: number, nowMs: number): number {
    return this.askedMs + startMs - this.startMs + 2 * Math.max(0, this.lateMs(nowMs));
  }
}

/** Streams of one rendition, in order of position. */
export class StreamLine {
  readonly byViewer = new Map<string, Stream>();
  readonly #streams: Stream[] = [];
  #turns = 0;

  get size(): number {
    return this.#streams.length;
  }

  open(viewerId: string | undefined): Stream {
    const stream = new Stream(this, viewerId);
    if (viewerId !== undefined) this.byViewer.set(viewerId, stream);
    stream.turn = ++this.#turns;
    this.#streams.splice(this.#countBefore(0, stream.turn), 0, stream);
    return stream;
  }

  close(stream: Stream): void {
    if (stream.viewerId !== undefined) this.byViewer.delete(stream.viewerId);
    this.#streams.splice(this.#countBefore(stream.startMs, stream.turn), 1);
  }

  move(stream: Stream, startMs: number): void {
    const streams = this.#streams;
    const from = this.#countBefore(stream.startMs, stream.turn);
    const overtakes = (streams[from + 1]?.startMs ?? Infinity) <= startMs;
    const turn = ++this.#turns;
    if (overtakes || startMs < stream.startMs) {
      streams.splice(from, 1);
      streams.splice(this.#countBefore(startMs, turn), 0, stream);
    }
    stream.startMs = startMs;
    stream.turn = turn;
  }

  /** The stream that a request with no viewer id most likely continues: the one most nearly due. */
  continuedBy(startMs: number, nowMs: number): Stream | undefined {
    const end = this.#countBefore(startMs, 0);
    let best: Stream | undefined;
    for (let index = end - 1; index >= Math.max(0, end - NEIGHBORS); index--) {
      const stream = this.#streams[index]!;
      if (!stream.leadsTo(startMs)) break;
      if (!best || Math.abs(stream.lateMs(nowMs)) < Math.abs(best.lateMs(nowMs))) best = stream;
    }
    return best;
  }

  /** When the first of the streams behind a segment will ask for it. */
  nextUseMs(startMs: number, nowMs: number): number {
    if (this.#streams.length === 0) return Infinity;
    const end = this.#countBefore(startMs, 0);
    let soonestMs = Infinity;
    for (let index = Math.max(0, end - NEIGHBORS); index < end; index++) {
      const stream = this.#streams[index]!;
      if (!stream.hasEnded(nowMs)) soonestMs = Math.min(soonestMs, stream.reaches(startMs, nowMs));
    }
    return soonestMs;
  }

  #countBefore(startMs: number, turn: number): number {
    let low = 0;
    let high = this.#streams.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      const other = this.#streams[middle]!;
      if (other.startMs < startMs || (other.startMs === startMs && other.turn < turn))
        low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** Notes that the stream asked for a segment. */
export function advance(stream: Stream, startMs: number, durationMs: number, nowMs: number): void {
  if (stream.durationMs > 0 && stream.leadsTo(startMs)) {
    const gainedMs = startMs - stream.startMs - (nowMs - stream.askedMs);
    stream.leadMs = clamp(stream.leadMs + gainedMs, 0, MAX_LEAD_MS);
  } else {
    stream.leadMs = 0;
    stream.sinceMs = nowMs;
  }
  stream.line.move(stream, startMs);
  stream.durationMs = durationMs;
  stream.askedMs = nowMs;
}
