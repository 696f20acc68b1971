/** What an operator would save, worked out from their own access log. */
import { InputError } from '../../errors.js';
import type { PacingMode, PacingOptions } from '../../pacing/options.js';
import { formatNumber } from '../../report/index.js';
import { Audience } from './audience.js';
import { inferBufferMs, inferSegmentLengths, median } from './cadence.js';
import { Intake, type PathOptions } from './intake.js';
import { layOut } from './layout.js';
import { nameOf, type Reading, readLog } from './read.js';
import { type Outcome, replay, SEGMENTS_AT_ONCE, type Trial } from './replay.js';
import { Threads } from './threads.js';
import type { DateOrder } from './time.js';
import { notesOf, type Verdict, verdictOf } from './verdict.js';

/** Of the bytes that were watched. Edges seldom hold more of a library than this. */
const LARGEST_CACHE_SHARE = 0.3;
const CACHE_STEPS = [1 / 30, 1 / 10, 1 / 3, 1];
/** A log starts with a cache that was already warm, and a replay with an empty one. */
const WARM_UP_SHARE = 0.2;
const EXAMPLE_TITLES = 3;

export interface LogOptions extends PathOptions {
  /** Four sizes to suit the log, unless given. */
  cacheSizesBytes?: readonly number[] | undefined;
  /** Inferred from the timing of requests, unless given. */
  segmentMs?: number | undefined;
  bufferMs?: number | undefined;
  /** The first fifth of the requests, unless given. */
  warmUpMs?: number | undefined;
  /** The share of viewers who would have the SDK. All, unless given. */
  sdkShare?: number | undefined;
  dateOrder?: DateOrder | undefined;
  /** Overrides of the server's defaults. */
  pacer?: PacingOptions | undefined;
  onLines?: ((lines: number) => void) | undefined;
  /** Told the share of the replay that is done, once the log has been read. */
  onProgress?: ((share: number) => void) | undefined;
}

export interface LogResult {
  cacheBytes: number;
  policy: string;
  pacing: PacingMode;
  missRatio: number;
  byteMissRatio: number;
  nudgedShare: number;
  requests: number;
  requestedBytes: number;
  originBytes: number;
  /** The share of origin bytes saved, against LRU as logged with the same cache. */
  saving: number;
}

export interface LogReport {
  /** For each cache size, smallest first: LRU as logged, next-use, and next-use with pacing. */
  results: LogResult[];
  verdict: Verdict;
  notes: string[];
  log: Reading & { file: string; requests: number; durationMs: number; warmUpMs: number };
  inferred: Audience['habits'] & {
    titles: number;
    renditions: number;
    audioRenditions: number;
    /** The titles of which most was watched, to show how paths were read. */
    exampleTitles: string[];
    watchedBytes: number;
    /** The usual one. Missing if all media came as whole files or byte ranges. */
    segmentMs: number | undefined;
    bufferMs: number;
    /** The share of requests whose viewer is known by a session ID. */
    sidShare: number;
    longResponses: number;
  };
  /** LRU's byte miss ratio for the rebuilt viewers, less that for the log itself. */
  rebuildError: number;
}

/** `file` may be `-`, for standard input. */
export async function simulateLog(file: string, options: LogOptions = {}): Promise<LogReport> {
  const intake = new Intake(options);
  const reading = await readLog(file, (request) => intake.add(request), options);
  const { table, tracks, counts } = intake;
  if (table.length === 0) throw nothingToReplay(file, reading);

  layOut(table, tracks);
  const threads = new Threads(table, tracks);
  inferSegmentLengths(threads, options.segmentMs);
  const { bufferMs = inferBufferMs(threads), sdkShare = 1, pacer = {}, onProgress } = options;
  const audience = new Audience(threads, { bufferMs, sdkShare });

  const timeAt = (share: number): number =>
    table.timeMs[threads.byTime[Math.floor(share * (table.length - 1))]!]!;
  const { warmUpMs = timeAt(WARM_UP_SHARE) - timeAt(0) } = options;
  const durationMs = timeAt(1) - timeAt(0);
  if (warmUpMs > durationMs) {
    throw new InputError('log', `${nameOf(file)}: it ends within the warm-up; give a shorter one`);
  }
  const watchedBytes = sum(tracks.all.map((track) => track.sizeBytes));
  const meanSegmentBytes = watchedBytes / sum(tracks.all.map((track) => track.segmentCount));
  const sizes = options.cacheSizesBytes ?? defaultSizes(watchedBytes, meanSegmentBytes);
  const { results, rebuildError } = compare(sizes, pacer.pacing ?? 'merge', (trials) => {
    const fromMs = timeAt(0) + warmUpMs;
    return replay(trials, { threads, audience, pacer, fromMs, meanSegmentBytes, onProgress });
  });

  const lengths = tracks.timelines
    .filter((timeline) => !timeline.sliced && tracks.leads(timeline))
    .map(({ segmentMs, segmentCount }) => ({ value: segmentMs, weight: segmentCount }));
  const largestFirst = tracks.all.toSorted((a, b) => b.sizeBytes - a.sizeBytes);
  const titles = new Set(largestFirst.map(({ timeline }) => tracks.titles[timeline.title]!.id));
  const findings = {
    results,
    log: { file: nameOf(file), ...reading, requests: counts.requests, durationMs, warmUpMs },
    inferred: {
      titles: titles.size,
      renditions: tracks.all.length,
      audioRenditions: tracks.all.filter(({ timeline }) => timeline.audio).length,
      exampleTitles: [...titles].slice(0, EXAMPLE_TITLES),
      watchedBytes,
      segmentMs: median(lengths),
      bufferMs,
      sidShare: counts.withSid / counts.requests,
      longResponses: counts.longResponses,
      ...audience.habits,
    },
    rebuildError,
  };
  return { ...findings, verdict: verdictOf(findings), notes: notesOf(findings) };
}

function compare(
  cacheSizes: readonly number[],
  pacing: PacingMode,
  run: (trials: Trial[]) => Outcome[],
): Pick<LogReport, 'results' | 'rebuildError'> {
  const sizes = [...new Set(cacheSizes)].sort((a, b) => a - b);
  const [control, ...outcomes] = run([
    { policy: 'lru', timing: 'off', cacheBytes: sizes[sizes.length >> 1]! },
    ...sizes.flatMap((cacheBytes): Trial[] => [
      { policy: 'lru', timing: 'logged', cacheBytes },
      { policy: 'next-use', timing: 'off', cacheBytes },
      { policy: 'next-use', timing: pacing, cacheBytes },
    ]),
  ]);
  const loggedBytes = ({ cacheBytes }: Trial): number =>
    outcomes.find((outcome) => outcome.cacheBytes === cacheBytes)!.tally.originBytes;
  const results = outcomes.map((outcome): LogResult => {
    const { cacheBytes, policy, timing, nudgedShare, tally } = outcome;
    const { requests, misses, requestedBytes, originBytes } = tally;
    return {
      cacheBytes,
      policy,
      pacing: timing === 'logged' ? 'off' : timing,
      missRatio: misses / requests,
      byteMissRatio: originBytes / requestedBytes,
      nudgedShare,
      requests,
      requestedBytes,
      originBytes,
      saving: loggedBytes(outcome) > 0 ? 1 - originBytes / loggedBytes(outcome) : 0,
    };
  });
  const { originBytes, requestedBytes } = control!.tally;
  return { results, rebuildError: (originBytes - loggedBytes(control!)) / requestedBytes };
}

function defaultSizes(watchedBytes: number, meanSegmentBytes: number): number[] {
  const largest = Math.min(LARGEST_CACHE_SHARE * watchedBytes, SEGMENTS_AT_ONCE * meanSegmentBytes);
  return CACHE_STEPS.map((step) => Number((step * largest).toPrecision(1)));
}

function nothingToReplay(file: string, { skipped: [commonest] }: Reading): InputError {
  const cause = commonest
    ? `${formatNumber(commonest.lines)} skipped, from line ${commonest.firstLine}: ${commonest.explanation}`
    : 'give a log with requests for video';
  return new InputError('log', `${nameOf(file)}: no requests for segments; ${cause}`);
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
