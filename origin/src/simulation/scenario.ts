import { UsageError } from '../errors.js';
import type { PacingOptions } from '../pacing/options.js';

export type Popularity =
  { model: 'zipf'; exponent: number } | { model: 'gamma'; shape: number; scale: number };

/** At `atMs`, titles that nobody has seen take the top ranks, and push as many off the end. */
export interface PopularityShift {
  atMs: number;
  newTitles: number;
}

/** One step of the bitrate ladder, and its weight among viewings. */
export interface Rung {
  kbps: number;
  share: number;
}

/** A library, its audience and the edge between them. */
export interface Scenario {
  name: string;
  description: string;
  titles: number;
  titleMs: number;
  segmentMs: number;
  ladder: Rung[];
  popularity: Popularity;
  shifts: PopularityShift[];
  /** How many are watching at once, on average. */
  viewers: number;
  /** The share of viewings that report and follow hints. */
  sdkShare: number;
  /** The share of viewings that end early, at a uniformly random point. */
  quitShare: number;
  /** The mean media time between one viewer's seeks. 0 means never. */
  seekEveryMs: number;
  seekBackMs: number;
  seekForwardMs: number;
  /** The mean media time between one viewer's pauses. 0 means never. */
  pauseEveryMs: number;
  meanPauseMs: number;
  /** How far ahead of the playhead a player fetches. */
  bufferMs: number;
  /** Of one edge. */
  cacheBytes: number;
  /** Round trips, which count toward fetch time alone. */
  edgeRttMs: number;
  originRttMs: number;
  /** Played before anything is counted. One title length unless given. */
  warmUpMs?: number;
  /** Two title lengths unless given. */
  measureMs?: number;
  /** Overrides of the server's defaults. */
  pacer: Omit<PacingOptions, 'pacing'>;
}

/** One segment of the default ladder: 4 s at 4 Mbit/s. */
const SEGMENT_BYTES = 2e6;

export const SCENARIO_DEFAULTS: Scenario = {
  name: 'custom',
  description: '',
  titles: 25,
  titleMs: 4_000_000,
  segmentMs: 4000,
  ladder: [{ kbps: 4000, share: 1 }],
  popularity: { model: 'zipf', exponent: 1.2 },
  shifts: [],
  viewers: 100,
  sdkShare: 1,
  quitShare: 0,
  seekEveryMs: 0,
  seekBackMs: 96_000,
  seekForwardMs: 144_000,
  pauseEveryMs: 0,
  meanPauseMs: 60_000,
  bufferMs: 0,
  cacheBytes: 1000 * SEGMENT_BYTES,
  edgeRttMs: 10,
  originRttMs: 80,
  pacer: {},
};

const BUILT_IN: Record<string, Partial<Scenario>> = {
  quiet: { description: 'a small library with few viewers' },
  busy: { description: 'a small library with many viewers', viewers: 1000 },
  premiere: {
    description: 'everyone on one long title',
    titles: 1,
    titleMs: 6_000_000,
    viewers: 300,
    cacheBytes: 200 * SEGMENT_BYTES,
  },
  restless: {
    description: 'a large library whose viewers seek and quit',
    titles: 200,
    popularity: { model: 'zipf', exponent: 1 },
    viewers: 1000,
    cacheBytes: 2000 * SEGMENT_BYTES,
    quitShare: 0.5,
    seekEveryMs: 1_200_000,
  },
};

export const SCENARIO_NAMES = Object.keys(BUILT_IN);

export function builtInScenario(name: string): Scenario {
  if (!SCENARIO_NAMES.includes(name)) {
    throw new UsageError(
      `there is no scenario ${JSON.stringify(name)}; give one of ${SCENARIO_NAMES.join(', ')}`,
    );
  }
  return structuredClone({ ...SCENARIO_DEFAULTS, ...BUILT_IN[name], name });
}

/** The stretch of simulated time that is counted. The run ends with it. */
export interface Period {
  fromMs: number;
  untilMs: number;
}

export function measuredPeriod({ titleMs, warmUpMs, measureMs }: Scenario): Period {
  const fromMs = warmUpMs ?? titleMs;
  return { fromMs, untilMs: fromMs + (measureMs ?? 2 * titleMs) };
}
