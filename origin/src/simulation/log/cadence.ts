/** What the timing of requests gives away: how long a segment plays, and how far ahead players fetch. */
import { InputError } from '../../errors.js';
import { type Stretch, stretchesOf, type Threads } from './threads.js';
import type { Timeline } from './tracks.js';

/** In segments. A window must outlast a clock of whole seconds, but seldom span a pause. */
const [MIN_WINDOW, MAX_WINDOW] = [4, 32];
/** No packager cuts shorter segments, so anything faster is a buffer being filled. */
const MIN_SEGMENT_MS = 400;
/** A timeline measured over fewer segments than this takes the length of the others. */
const ENOUGH_SEGMENTS = 24;
const MAX_SAMPLES = 2000;
/** A length within this share of a whole second is taken to be one. */
const SNAP = 0.02;
/** A buffer is full within this many segments. */
const FILL_SEGMENTS = 60;

interface Sample {
  value: number;
  weight: number;
}

/** Gives each timeline a segment length, unless the log has stated one. */
export function inferSegmentLengths(threads: Threads, statedMs: number | undefined): void {
  const { timelines } = threads.tracks;
  const samples = new Map<Timeline, Sample[]>();
  for (const [timeline, { timesMs }] of allStretches(threads)) {
    const own = samples.get(timeline) ?? [];
    samples.set(timeline, own);
    // From the end and only to halfway, which leaves out the burst at the start.
    const window = Math.min(timesMs.length >> 1, MAX_WINDOW);
    if (window < MIN_WINDOW || own.length > MAX_SAMPLES) continue;
    for (let end = timesMs.length - 1; end - window >= (timesMs.length >> 1) - 1; end -= window) {
      const value = (timesMs[end]! - timesMs[end - window]!) / window;
      if (value >= MIN_SEGMENT_MS) own.push({ value, weight: window });
    }
  }

  const usualMs = (sliced: boolean): number | undefined =>
    median([...samples].flatMap(([timeline, own]) => (timeline.sliced === sliced ? own : [])));
  const [usualSegmentMs, usualSliceMs] = [usualMs(false), usualMs(true)];
  for (const timeline of timelines) {
    if (!timeline.sliced) timeline.segmentMs ||= statedMs ?? 0;
    if (timeline.segmentMs || !threads.tracks.leads(timeline)) continue;
    const own = samples.get(timeline) ?? [];
    const enough = own.reduce((sum, { weight }) => sum + weight, 0) >= ENOUGH_SEGMENTS;
    const measuredMs = enough ? median(own) : timeline.sliced ? usualSliceMs : usualSegmentMs;
    timeline.segmentMs = timeline.sliced ? (measuredMs ?? 0) : snapped(measuredMs ?? 0);
  }
  fillInFromPicture(timelines);
}

/** Sound lasts as long as its picture. What is still unknown after that is too little to matter. */
function fillInFromPicture(timelines: readonly Timeline[]): void {
  const known = timelines.filter(({ segmentMs }) => segmentMs > 0);
  if (known.length === 0) {
    throw new InputError(
      'log',
      'no viewer plays long enough to show how long a segment is; give --segment-length, such as 4s',
    );
  }
  const durations = new Map(known.map((each) => [each.title, each.segmentCount * each.segmentMs]));
  for (const timeline of timelines) {
    const durationMs = timeline.audio ? (durations.get(timeline.title) ?? 0) : 0;
    timeline.segmentMs ||= durationMs / timeline.segmentCount || known[0]!.segmentMs;
  }
}

/** The usual lead that the burst at the start of a stretch wins over the clock. */
export function inferBufferMs(threads: Threads): number {
  const samples: Sample[] = [];
  for (const [{ segmentMs }, { timesMs }] of allStretches(threads)) {
    const start = timesMs.slice(0, FILL_SEGMENTS);
    const leadsMs = start.map((timeMs, at) => at * segmentMs - (timeMs - start[0]!));
    samples.push({ value: Math.max(...leadsMs), weight: start.length ** 2 });
  }
  return Math.round((median(samples) ?? 0) / 1000) * 1000;
}

function* allStretches(threads: Threads): Generator<[Timeline, Stretch]> {
  for (const head of threads.heads) {
    const rows = threads.rowsOf(head).filter((row) => threads.leads(row));
    for (const stretch of stretchesOf(rows, threads.table)) {
      if (stretch.timesMs.length >= 2 * MIN_WINDOW) yield [threads.timelineOf(head), stretch];
    }
  }
}

export function median(samples: readonly Sample[]): number | undefined {
  let left = samples.reduce((sum, { weight }) => sum + weight, 0) / 2;
  return samples.toSorted((a, b) => a.value - b.value).find(({ weight }) => (left -= weight) <= 0)
    ?.value;
}

function snapped(ms: number): number {
  const wholeMs = Math.round(ms / 1000) * 1000;
  return Math.abs(ms - wholeMs) <= SNAP * ms ? wholeMs : Math.round(ms);
}
