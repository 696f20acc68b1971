/** Scenarios as users write them: in JSON or YAML, or as flags on top of another. */
import { dirname, parse } from 'node:path';
import { InputError, UsageError } from '../errors.js';
import { readDocument } from '../input-files.js';
import { GAMMA_SCALE, GAMMA_SHAPE } from '../popularity/gamma-model.js';
import { formatNumber } from '../report/index.js';
import { loadNetwork, type Network, NETWORK_SHAPE } from './network/index.js';
import {
  builtInScenario,
  measuredPeriod,
  type Popularity,
  type PopularityShift,
  type Rung,
  type Scenario,
  SCENARIO_DEFAULTS,
  SCENARIO_NAMES,
} from './scenario.js';
import {
  choice,
  duration,
  fromSchema,
  list,
  number,
  type Reader,
  record,
  refuse,
  share,
  size,
  text,
  whole,
} from './values.js';

const MAX_TITLES = 100_000;
/** As many as the server paces. */
const MAX_VIEWERS = 200_000;
/** Belady's bound takes about 13 bytes for each request. */
const MAX_REQUESTS = 2e8;
/** Each takes about 250 bytes once it has been asked for. */
const MAX_SEGMENTS = 5e6;

const kbps = number(1, 1e6);

const rung: Reader<Rung> = (value) => {
  if (typeof value !== 'object') return { kbps: kbps(value), share: 1 };
  const read = record({ kbps, share })(value);
  return { kbps: read.kbps ?? refuse(value, 'its kbps too'), share: read.share ?? 1 };
};

const ladder: Reader<Rung[]> = (value) => {
  const rungs = list(rung, 16)(value);
  return rungs.some(({ share }) => share > 0) ? rungs : refuse(value, 'a bitrate that is watched');
};

const popularity: Reader<Popularity> = (value) => {
  const gamma = record({ shape: number(0.01, 10), scale: number(1, 1e9) });
  const read = record({ zipf: number(0, 10), gamma })(value);
  if (Object.keys(read).length !== 1) return refuse(value, 'either zipf or gamma');
  return read.zipf === undefined
    ? { model: 'gamma', shape: GAMMA_SHAPE, scale: GAMMA_SCALE, ...read.gamma }
    : { model: 'zipf', exponent: read.zipf };
};

const shift: Reader<PopularityShift> = (value) => {
  const { at, newTitles } = record({ at: duration(), newTitles: whole(1, 1000) })(value);
  if (at === undefined || !newTitles) return refuse(value, 'both at and newTitles');
  return { atMs: at, newTitles };
};

/** Something that happens now and then, or never. */
const interval: Reader<number> = (value) => (duration()(value) === 0 ? 0 : duration(1000)(value));

export const SCENARIO_READERS = {
  extends: choice(SCENARIO_NAMES),
  name: text,
  description: text,
  titles: whole(1, MAX_TITLES),
  titleLength: duration(1000),
  segmentLength: duration(10),
  ladder,
  popularity,
  shifts: list(shift, 100),
  viewers: whole(1, MAX_VIEWERS),
  sdkShare: share,
  quitShare: share,
  seekEvery: interval,
  seekBack: duration(),
  seekForward: duration(),
  pauseEvery: interval,
  meanPause: duration(),
  buffer: duration(),
  cacheSize: size,
  edgeRtt: duration(),
  originRtt: duration(),
  warmUp: duration(),
  measure: duration(1000),
  maxShift: duration(),
  syncWindow: duration(),
  nudgePrice: number(0, 1000),
};

const NETWORK_READERS = {
  topology: fromSchema(NETWORK_SHAPE.topology),
  designs: fromSchema(NETWORK_SHAPE.designs),
  linkDelay: fromSchema(NETWORK_SHAPE.linkDelay),
  window: fromSchema(NETWORK_SHAPE.window),
};

export type ScenarioChanges = {
  [Key in keyof typeof SCENARIO_READERS]?: ReturnType<(typeof SCENARIO_READERS)[Key]>;
};

export function changeScenario(base: Scenario, changes: ScenarioChanges): Scenario {
  const { name, description, titles, ladder, popularity, shifts, viewers } = changes;
  const { sdkShare, quitShare, nudgePrice } = changes;
  return {
    ...base,
    ...given({ name, description, titles, ladder, popularity, shifts, viewers }),
    ...given({
      sdkShare,
      quitShare,
      titleMs: changes.titleLength,
      segmentMs: changes.segmentLength,
      seekEveryMs: changes.seekEvery,
      seekBackMs: changes.seekBack,
      seekForwardMs: changes.seekForward,
      pauseEveryMs: changes.pauseEvery,
      meanPauseMs: changes.meanPause,
      bufferMs: changes.buffer,
      cacheBytes: changes.cacheSize,
      edgeRttMs: changes.edgeRtt,
      originRttMs: changes.originRtt,
      warmUpMs: changes.warmUp,
      measureMs: changes.measure,
    }),
    pacer: {
      ...base.pacer,
      ...given({ maxShiftMs: changes.maxShift, syncWindowMs: changes.syncWindow, nudgePrice }),
    },
  };
}

export interface ScenarioSource {
  scenario: Scenario;
  /** Without one, there is a single edge. */
  network?: Network | undefined;
}

export async function readScenario(file: string): Promise<ScenarioSource> {
  const document = await readDocument(file);
  try {
    if (document === null) throw new UsageError('it is empty; start with "extends: busy"');
    const changes = record({ ...SCENARIO_READERS, ...NETWORK_READERS })(document);
    const base = changes.extends ? builtInScenario(changes.extends) : SCENARIO_DEFAULTS;
    const scenario = changeScenario({ ...base, name: parse(file).name, description: '' }, changes);
    if (changes.topology) return { scenario, network: await loadNetwork(changes, dirname(file)) };
    const stray = Object.keys(NETWORK_READERS).find((key) => key in changes);
    if (stray) throw new UsageError(`"${stray}" is for a network; add a topology, or leave it out`);
    return { scenario };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new InputError('scenario', `${file}: ${error.message}`);
  }
}

/** About how many segment requests one playback makes, at most. */
export function estimateRequests(scenario: Scenario): number {
  const { viewers, segmentMs, seekEveryMs, bufferMs, titleMs } = scenario;
  const refetched = seekEveryMs && (Math.min(bufferMs, titleMs) + segmentMs) / seekEveryMs;
  return ((viewers * measuredPeriod(scenario).untilMs) / segmentMs) * (1 + refetched);
}

/** Refuses at once what would run out of memory later. */
export function checkScale(scenario: Scenario): void {
  const { titles, titleMs, segmentMs, ladder } = scenario;
  const requests = estimateRequests(scenario);
  const segments = Math.min(requests, titles * ladder.length * Math.ceil(titleMs / segmentMs));
  const refuseOver = (count: number, limit: number, things: string, mend: string): void => {
    if (count <= limit) return;
    const excess = `${formatNumber(count, 0)} ${things}, over the limit of ${formatNumber(limit)}`;
    throw new InputError('scenario', `${scenario.name} comes to ${excess}; ${mend}`);
  };
  refuseOver(requests, MAX_REQUESTS, 'requests', 'give fewer viewers or a shorter measure');
  refuseOver(segments, MAX_SEGMENTS, 'segments', 'give fewer titles or longer segments');
}

function given<T extends object>(values: T): { [Key in keyof T]?: NonNullable<T[Key]> } {
  const entries = Object.entries(values).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries) as { [Key in keyof T]?: NonNullable<T[Key]> };
}
