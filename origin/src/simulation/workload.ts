/** Who watches what, and when. Nothing here depends on pacing, so every row sees the same viewers. */
import { clamp } from '../math.js';
import { gammaShares } from '../popularity/gamma-model.js';
import { exponential, type Random, seededRandom, weightedChoice } from './random.js';
import { measuredPeriod, type Scenario } from './scenario.js';

export interface Title {
  id: string;
  durationMs: number;
  segmentMs: number;
  renditions: { id: string; segmentBytes: number }[];
}

/** A stretch of media played without a break. If the next starts elsewhere, the viewer sought. */
export interface Span {
  fromMs: number;
  toMs: number;
  /** How long the viewer stays paused at `toMs`. */
  pauseMs: number;
}

export interface Viewing {
  id: string;
  arrivalMs: number;
  /** An index into the titles. */
  title: number;
  /** An index into that title's renditions. */
  rendition: number;
  /** Whether the player reports and follows hints. */
  sdk: boolean;
  edge: number;
  /** At least one. The viewer quits at the end of the last. */
  spans: Span[];
}

/** By rank at the start, followed by those that popularity shifts bring in. */
export function titlesOf(scenario: Scenario): Title[] {
  const { titleMs, segmentMs, ladder, shifts } = scenario;
  const renditions = ladder.map(({ kbps }, index) => ({
    id: `r${index}`,
    segmentBytes: Math.ceil((kbps * segmentMs) / 8),
  }));
  const length = shifts.reduce((sum, { newTitles }) => sum + newTitles, scenario.titles);
  return Array.from({ length }, (_, index) => ({
    id: `title-${index}`,
    durationMs: titleMs,
    segmentMs,
    renditions,
  }));
}

/** The share of viewings that each rank draws, most popular first. */
export function rankShares({ titles, popularity }: Scenario): number[] {
  if (popularity.model === 'gamma') return gammaShares(titles, popularity.shape, popularity.scale);
  const weights = Array.from({ length: titles }, (_, rank) => (rank + 1) ** -popularity.exponent);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return weights.map((weight) => weight / total);
}

/** Poisson arrivals, in order. `edgeWeights` shares them out among the edges of a network. */
export function* viewingsOf(
  scenario: Scenario,
  seed: number,
  edgeWeights: readonly number[] = [1],
): Generator<Viewing> {
  const random = seededRandom(seed);
  const pickRank = weightedChoice(rankShares(scenario));
  const pickRendition = weightedChoice(scenario.ladder.map(({ share }) => share));
  const pickEdge = weightedChoice(edgeWeights);
  const shifts = [...scenario.shifts].sort((a, b) => a.atMs - b.atMs);
  const gapMs = (scenario.titleMs * (1 - scenario.quitShare / 2)) / scenario.viewers;
  const { untilMs } = measuredPeriod(scenario);

  let ranking = Array.from({ length: scenario.titles }, (_, title) => title);
  let arrivalMs = exponential(gapMs, random);
  for (let count = 0; arrivalMs < untilMs; arrivalMs += exponential(gapMs, random)) {
    while (shifts[0] && shifts[0].atMs <= arrivalMs) {
      const length = shifts.shift()!.newTitles;
      ranking = Array.from({ length }, (_, index) => ranking.length + index).concat(ranking);
    }
    yield {
      id: `viewer-${count++}`,
      arrivalMs,
      title: ranking[pickRank(random)]!,
      rendition: pickRendition(random),
      sdk: random() < scenario.sdkShare,
      edge: pickEdge(random),
      // A generator of its own, so that a change of habits leaves the arrivals as they were.
      spans: spansOf(scenario, seededRandom(random() * 2 ** 32)),
    };
  }
}

function spansOf(scenario: Scenario, random: Random): Span[] {
  const { titleMs, seekEveryMs, seekBackMs, seekForwardMs, pauseEveryMs, meanPauseMs } = scenario;
  const quitAtMs = random() < scenario.quitShare ? random() * titleMs : titleMs;
  const spans: Span[] = [];
  // Seeks that mostly go back could keep a viewer from ever reaching the end.
  let leftMs = 3 * titleMs;
  for (let fromMs = 0; fromMs < quitAtMs && leftMs > 0;) {
    const seekAtMs = fromMs + exponential(seekEveryMs || Infinity, random);
    const pauseAtMs = fromMs + exponential(pauseEveryMs || Infinity, random);
    const toMs = Math.min(seekAtMs, pauseAtMs, quitAtMs);
    const pauseMs = toMs === pauseAtMs ? exponential(meanPauseMs, random) : 0;
    const jumpMs = toMs === seekAtMs ? random() * (seekBackMs + seekForwardMs) - seekBackMs : 0;
    spans.push({ fromMs, toMs, pauseMs });
    leftMs -= toMs - fromMs;
    fromMs = clamp(toMs + jumpMs, 0, titleMs);
  }
  return spans;
}
