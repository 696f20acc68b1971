import { LRUCache } from 'lru-cache';
import type { TimedPlace } from './item.js';
import { advance, type Stream, StreamLine } from './streams.js';

// Limits on memory, each well above what one process serves. Requests past them are not followed.
const MAX_STREAMS = 200_000;
const MAX_TITLES = 20_000;
const MAX_RENDITIONS = 64;
/** To open or close a stream shifts its line. This many leave no gap to predict in any title. */
const MAX_STREAMS_IN_LINE = 8192;

/** For a segment of unknown length. Too long a guess does less harm than too short a one. */
const LONG_SEGMENT_MS = 10_000;
/** The weight of the latest gap in the mean gap between arrivals. */
const GAP_WEIGHT = 0.25;
/** The wait for a rendition that nobody has asked for: a year, so that it ranks last. */
const UNWATCHED_WAIT_MS = 3e10;

class Rendition {
  readonly named = new StreamLine();
  readonly inferred = new StreamLine();
  /** What the latest stream to start or seek fetched at once. Its companions are not known yet. */
  readonly opening = { fromMs: 0, toMs: 0, untilMs: -Infinity, sinceMs: NaN };

  constructor(
    public arrivalGapMs: number,
    public arrivedMs: number,
  ) {}
}

/** Follows who is where in each title, and from that predicts when a segment is next asked for. */
export class Audience {
  readonly #titles = new LRUCache<string, Map<string | undefined, Rendition>>({
    maxSize: MAX_TITLES,
    sizeCalculation: () => 1,
  });
  readonly #streams = new Set<Stream>();
  #patrol = this.#streams.values();

  /** A rendition is taken to have one arrival in `windowMs` until it shows otherwise. */
  constructor(readonly windowMs: number) {}

  request(place: TimedPlace, nowMs: number, viewerId?: string): void {
    this.#closeOneIfEnded(nowMs);
    const rendition = this.#renditionOf(place, nowMs);
    if (!rendition) return;
    const { startMs } = place;
    const stream =
      (viewerId === undefined
        ? rendition.inferred.continuedBy(startMs, nowMs)
        : rendition.named.byViewer.get(viewerId)) ?? this.#arrive(rendition, nowMs, viewerId);
    if (!stream) return;
    advance(stream, startMs, place.durationMs || LONG_SEGMENT_MS, nowMs);

    if (nowMs - stream.sinceMs < stream.durationMs) {
      const { opening } = rendition;
      if (stream.sinceMs !== opening.sinceMs) opening.fromMs = startMs - stream.leadMs;
      opening.sinceMs = stream.sinceMs;
      opening.toMs = startMs;
      opening.untilMs = nowMs + stream.durationMs;
    }
  }

  leave(titleId: string, viewerId: string): void {
    for (const { named } of this.#titles.peek(titleId)?.values() ?? []) {
      const stream = named.byViewer.get(viewerId);
      if (stream) this.#close(stream);
    }
  }

  nextUseMs(place: TimedPlace, nowMs: number): number {
    const { startMs } = place;
    const rendition = this.#titles.peek(place.titleId)?.get(place.rendition);
    if (!rendition) return nowMs + UNWATCHED_WAIT_MS + startMs;

    const { opening, arrivalGapMs, arrivedMs } = rendition;
    const opened = nowMs <= opening.untilMs && startMs >= opening.fromMs && startMs <= opening.toMs;
    return Math.min(
      rendition.named.nextUseMs(startMs, nowMs),
      rendition.inferred.nextUseMs(startMs, nowMs),
      // A long silence says more than the mean gap does.
      nowMs + Math.max(arrivalGapMs, nowMs - arrivedMs) + startMs,
      // A companion that may exist comes after one that does, which is due within one segment.
      opened ? opening.untilMs + (place.durationMs ?? LONG_SEGMENT_MS) : Infinity,
    );
  }

  #renditionOf({ titleId, rendition: name }: TimedPlace, nowMs: number): Rendition | undefined {
    let renditions = this.#titles.get(titleId);
    if (!renditions) this.#titles.set(titleId, (renditions = new Map<string, Rendition>()));
    let rendition = renditions.get(name);
    if (!rendition && renditions.size < MAX_RENDITIONS) {
      renditions.set(name, (rendition = new Rendition(this.windowMs, nowMs - this.windowMs)));
    }
    return rendition;
  }

  #arrive(rendition: Rendition, nowMs: number, viewerId?: string): Stream | undefined {
    const gapMs = Math.max(0, nowMs - rendition.arrivedMs);
    rendition.arrivalGapMs += GAP_WEIGHT * (gapMs - rendition.arrivalGapMs);
    rendition.arrivedMs = nowMs;
    // Two looks for each new stream, so that ended ones go faster than new ones come.
    this.#closeOneIfEnded(nowMs);
    const line = viewerId === undefined ? rendition.inferred : rendition.named;
    if (this.#streams.size >= MAX_STREAMS || line.size >= MAX_STREAMS_IN_LINE) return undefined;
    const stream = line.open(viewerId);
    this.#streams.add(stream);
    return stream;
  }

  #closeOneIfEnded(nowMs: number): void {
    const stream = this.#patrol.next().value;
    if (!stream) this.#patrol = this.#streams.values();
    else if (stream.hasEnded(nowMs)) this.#close(stream);
  }

  #close(stream: Stream): void {
    this.#streams.delete(stream);
    stream.line.close(stream);
  }
}
