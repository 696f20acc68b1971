/**
 * Chooses which neighboring groups to join, and where, by dynamic programming over merge trees
 * (after Aggarwal, Wolf and Yu). A tree is worth the fetches that it saves, less the price of the
 * viewer time that it spends off normal speed.
 *
 * Planning whole trees, though only their first merges are acted on, is what keeps a viewer from
 * being moved one way to meet one neighbor and back again to meet the next.
 */
import { NUDGE } from '../../../sdk/src/protocol/index.js';
import { clamp } from '../math.js';

/** The most groups in one tree. Time grows with its square, and wider trees saved no more in simulation. */
const MAX_TREE = 5;

/** A group, as the planner sees it. */
export interface Stop {
  phaseMs: number;
  size: number;
  /** How long until all its members have arrived. */
  readyMs: number;
  /** The phases that all its members could reach. */
  lowestMs: number;
  highestMs: number;
  /** One bit for each rendition in use. */
  renditions: number;
}

export interface Terms {
  /** The phase of a viewer who is now at the title's end. */
  endPhaseMs: number;
  /** The seconds of one stream that a second of one viewer off normal speed has to save. */
  nudgePrice: number;
  /** The cache bridges gaps up to this long, at a cost in room that grows with the gap. */
  bridgedMs: number;
  /** The chance in each millisecond that a viewer quits, pauses or seeks. */
  leavingPerMs: number;
}

/** Two neighboring stops should join at `targetMs`, or one should head there to meet others later. */
export interface Move {
  indexes: number[];
  targetMs: number;
}

/** One way for a run of neighboring stops to become one group. */
interface Tree {
  first: number;
  phaseMs: number;
  /** How long until it is whole. */
  readyMs: number;
  valueMs: number;
  behind?: Tree;
  ahead?: Tree;
}

/** The stops from `first` to `last`, with the best tree for each place where they might meet. */
interface Run {
  size: number;
  renditions: number;
  lowestMs: number;
  highestMs: number;
  trees: Tree[];
}

/** `line` is in order of phase. */
export function planMoves(line: readonly Stop[], terms: Terms): Move[] {
  // runs[last][n] ends at `last` and has n more stops. forest[n] is the best for the first n stops.
  const runs: Run[][] = [];
  const forest: { valueMs: number; tree?: Tree }[] = [{ valueMs: 0 }];

  line.forEach((stop, last) => {
    const leaf = { first: last, phaseMs: stop.phaseMs, readyMs: stop.readyMs, valueMs: 0 };
    const ending: Run[] = (runs[last] = [{ ...stop, trees: [leaf] }]);
    let best = { valueMs: forest[last]!.valueMs, tree: leaf as Tree };

    for (let first = last - 1; first >= 0 && last - first < MAX_TREE; first--) {
      const run = planRun(line, runs, first, last, terms);
      if (!run) break;
      ending.push(run);
      for (const tree of run.trees) {
        const valueMs = forest[first]!.valueMs + tree.valueMs - wideningMs(line, tree, last, terms);
        if (valueMs > best.valueMs) best = { valueMs, tree };
      }
    }
    forest.push(best);
  });

  const moves: Move[] = [];
  for (let end = line.length; end > 0; end = forest[end]!.tree!.first) {
    collectMoves(forest[end]!.tree!, moves);
  }
  return moves;
}

/** Undefined if the stops have no phase that all can reach in time. */
function planRun(
  line: readonly Stop[],
  runs: Run[][],
  first: number,
  last: number,
  terms: Terms,
): Run | undefined {
  const [back, front, rest] = [line[first]!, line[last]!, runs[last]![last - first - 1]!];
  const lowestMs = Math.max(back.lowestMs, rest.lowestMs, back.phaseMs);
  const highestMs = Math.min(back.highestMs, rest.highestMs, front.phaseMs);
  const soonestMs = (front.phaseMs - back.phaseMs) / 2 / NUDGE;
  if (lowestMs > highestMs || soonestMs >= terms.endPhaseMs - back.phaseMs) return undefined;

  const size = back.size + rest.size;
  const run: Run = {
    size,
    renditions: back.renditions | rest.renditions,
    lowestMs: Math.max(back.lowestMs, rest.lowestMs),
    highestMs: Math.min(back.highestMs, rest.highestMs),
    trees: [],
  };
  // Halfway is soonest, and the median viewer's phase takes the least nudging. The two ends suit
  // a tree that will move on from there.
  let median = first;
  for (let passed = back.size; passed * 2 < size;) passed += line[++median]!.size;
  const wishesMs = [
    (back.phaseMs + front.phaseMs) / 2,
    line[median]!.phaseMs,
    back.phaseMs,
    front.phaseMs,
  ];

  for (const wishMs of wishesMs) {
    const phaseMs = clamp(wishMs, lowestMs, highestMs);
    if (run.trees.some((tree) => tree.phaseMs === phaseMs)) continue;
    const tree: Tree = { first, phaseMs, readyMs: 0, valueMs: -Infinity };
    for (let split = first; split < last; split++) {
      const behind = runs[split]![split - first];
      const ahead = runs[last]![last - split - 1]!;
      if (behind)
        improve(tree, behind, ahead, line[split + 1]!.phaseMs - line[split]!.phaseMs, terms);
    }
    run.trees.push(tree);
  }
  return run;
}

/** Makes `tree` the meeting of these two runs, if that is worth more than what it is now. */
function improve(tree: Tree, behind: Run, ahead: Run, gapMs: number, terms: Terms): void {
  const streams =
    countBits(behind.renditions & ahead.renditions) * Math.min(1, gapMs / terms.bridgedMs);
  const partingPerMs = terms.leavingPerMs * (1 / staying(behind.size) + 1 / staying(ahead.size));
  const leftMs = terms.endPhaseMs - tree.phaseMs;
  for (const one of behind.trees) {
    const oneMs = Math.abs(tree.phaseMs - one.phaseMs) / NUDGE;
    for (const other of ahead.trees) {
      const otherMs = Math.abs(tree.phaseMs - other.phaseMs) / NUDGE;
      const readyMs = Math.max(one.readyMs + oneMs, other.readyMs + otherMs);
      const costMs = (oneMs * behind.size + otherMs * ahead.size) * terms.nudgePrice;
      const beforeMs = one.valueMs + other.valueMs - costMs;
      if (beforeMs + streams * Math.max(0, leftMs - readyMs) <= tree.valueMs) continue;
      const valueMs = beforeMs + streams * lastingMs(readyMs, leftMs, partingPerMs);
      if (valueMs <= tree.valueMs) continue;
      tree.valueMs = valueMs;
      tree.readyMs = readyMs;
      tree.behind = one;
      tree.ahead = other;
    }
  }
}

/** What it costs that a tree draws away from the stops on either side, where the cache bridged to them. */
function wideningMs(line: readonly Stop[], tree: Tree, last: number, terms: Terms): number {
  let costMs = 0;
  for (const [inner, outer] of [
    [line[tree.first]!, line[tree.first - 1]],
    [line[last]!, line[last + 1]],
  ]) {
    if (!outer) continue;
    const movedMs = Math.abs(tree.phaseMs - inner!.phaseMs);
    const slackMs = Math.max(0, terms.bridgedMs - Math.abs(outer.phaseMs - inner!.phaseMs));
    const widerMs = Math.min(movedMs, slackMs);
    const leftMs = terms.endPhaseMs - Math.max(tree.phaseMs, outer.phaseMs);
    costMs +=
      (widerMs / terms.bridgedMs) * lastingMs(movedMs / NUDGE, leftMs, 2 * terms.leavingPerMs);
  }
  return costMs;
}

/** What in a tree can begin now. A stop that is still gathering has to finish that first. */
function collectMoves({ phaseMs, behind, ahead }: Tree, moves: Move[]): void {
  if (!behind || !ahead) return;
  const isFree = (tree: Tree): boolean =>
    !tree.behind && (tree.readyMs === 0 || tree.phaseMs === phaseMs);
  if (isFree(behind) && isFree(ahead)) {
    moves.push({ indexes: [behind.first, ahead.first], targetMs: phaseMs });
    return;
  }
  for (const tree of [behind, ahead]) {
    if (!isFree(tree)) collectMoves(tree, moves);
    else if (tree.phaseMs !== phaseMs) moves.push({ indexes: [tree.first], targetMs: phaseMs });
  }
}

/** How much of the time from `fromMs` to `toMs` to expect of something that ends at this rate. */
export function lastingMs(fromMs: number, toMs: number, endingPerMs: number): number {
  if (toMs <= fromMs) return 0;
  if (endingPerMs * toMs < 1e-3) return toMs - fromMs;
  return (Math.exp(-endingPerMs * fromMs) - Math.exp(-endingPerMs * toMs)) / endingPerMs;
}

/** How many times longer the last of `size` viewers stays than one does: the harmonic number. */
function staying(size: number): number {
  return size === 1 ? 1 : Math.log(size + 0.5) + 0.5772;
}

function countBits(bits: number): number {
  let count = 0;
  for (let rest = bits; rest; rest &= rest - 1) count++;
  return count;
}
