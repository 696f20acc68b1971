/** Ranks to colors, for one tier of edges. */
import { classBar } from '../popularity/class-bar.js';
import type { RemovalRule } from '../popularity/thresholds.js';
import { atOnce, type Work } from '../slices.js';
import { type Candidate, fillClasses, type PlannedClass } from './classes.js';
import { ColorBudget } from './color-budget.js';
import { copiesOf, type Pattern } from './pattern.js';
import { type ClassCosts, type RankedTitle, searchSeparators } from './separators.js';

/** The part of an edge that tags fill. The rest is for titles that rise before their tag does. */
export const COLOR_AREA_SHARE = 0.9;

/** Titles under this share of a color pack so closely that the loss is not worth a second search. */
const FINE_GRAIN_SHARE = 0.01;

const TITLES_AT_ONCE = 1000;

export interface Tier {
  colors: number;
  edgeCapacityBytes: number;
  costs: ClassCosts;
}

export interface Plan<T> {
  /** Every title that has a color. */
  colored: { title: T; pattern: Pattern }[];
  /** Highest first, without the empty ones. None where all fits and nothing competes. */
  classes: PlannedClass[];
  budget: ColorBudget;
}

/** `ranked` is most viewed first, and holds the patterns that the plan should disturb least. */
export function planTier<T extends Candidate>(
  ranked: readonly T[],
  tier: Tier,
  removal: RemovalRule,
): Plan<T> {
  return atOnce(planningTier(ranked, tier, removal));
}

export function* planningTier<T extends Candidate>(
  ranked: readonly T[],
  tier: Tier,
  removal: RemovalRule,
): Work<Plan<T>> {
  const { colors, edgeCapacityBytes, costs } = tier;
  // An edge that holds the whole library has no use for a small area.
  const areaBytes =
    totalBytes(ranked) <= edgeCapacityBytes
      ? edgeCapacityBytes
      : Math.floor(edgeCapacityBytes * COLOR_AREA_SHARE);
  const storable = ranked.filter((title) => title.sizeBytes <= areaBytes);
  if (totalBytes(storable) <= areaBytes) {
    const budget = new ColorBudget(colors, areaBytes);
    const colored = storable.map((title) => ({ title, pattern: budget.take(title, colors) }));
    return { colored, classes: [], budget };
  }

  const watched = storable.filter((title) => title.viewings > 0);
  const separators = yield* packableSeparators(watched, costs, areaBytes);
  const classes = yield* classesAt(separators, watched, removal);
  yield;

  const { claims, rest } = fillClasses(storable, classes);

  yield;
  const budget = new ColorBudget(colors, areaBytes);
  const colored: Plan<T>['colored'] = [];
  const serve = (title: T, copies: number): void => {
    const pattern = budget.take(title, copies);
    if (pattern !== 0) colored.push({ title, pattern });
  };
  for (const { title, copies } of claims) budget.expect(title, copies);
  for (const { title, copies } of claims) {
    budget.expect(title, copies, -1);
    serve(title, copies);
    if (colored.length % TITLES_AT_ONCE === 0) yield;
  }
  // Room that is left would stand empty, so it goes to whatever fits, watched or not.
  for (const [index, title] of rest.entries()) {
    serve(title, 1);
    if (index % TITLES_AT_ONCE === 0) yield;
  }
  return { colored, classes, budget };
}

/**
 * The search pools the colors' bytes, but a copy cannot be split between two colors. Where titles
 * are large beside an edge it promises copies that have no room, so it is asked again without them.
 */
function* packableSeparators(
  ranked: readonly RankedTitle[],
  costs: ClassCosts,
  areaBytes: number,
): Work<number[]> {
  const colors = costs.length - 1;
  yield;

  const { separators } = searchSeparators(ranked, costs, colors * areaBytes);
  if (ranked.every((title) => title.sizeBytes <= areaBytes * FINE_GRAIN_SHARE)) return separators;

  // The trial ignores present tags: if they could sway it, each plan would unsettle the next.
  const pack = (ends: number[]): { packedBytes: number; saved: number } => {
    const budget = new ColorBudget(colors, areaBytes);
    const result = { packedBytes: 0, saved: 0 };
    ranked.slice(0, ends.at(-1)).forEach(({ sizeBytes, viewings }, rank) => {
      const wanted = colors - ends.findIndex((end) => rank < end);
      const copies = copiesOf(budget.take({ sizeBytes, pattern: 0 }, wanted));
      result.packedBytes += copies * sizeBytes;
      result.saved += viewings * sizeBytes * (costs[0]! - costs[copies]!);
    });
    return result;
  };
  yield;
  const first = pack(separators);
  yield;

  const second = searchSeparators(ranked, costs, first.packedBytes).separators;
  yield;
  return pack(second).saved > first.saved ? second : separators;
}

function* classesAt(
  separators: readonly number[],
  ranked: readonly Candidate[],
  removal: RemovalRule,
): Work<PlannedClass[]> {
  const classes: PlannedClass[] = [];
  let limitBytes = 0;
  for (const [index, end] of separators.entries()) {
    const members = ranked.slice(separators[index - 1] ?? 0, end);
    const weakest = members.at(-1);
    if (!weakest) continue;
    yield;
    limitBytes += totalBytes(members);
    classes.push({
      copies: separators.length - index,
      limitBytes,
      bar: classBar(weakest.viewings, removal),
    });
  }
  return classes;
}

function totalBytes(titles: readonly Candidate[]): number {
  return titles.reduce((sum, title) => sum + title.sizeBytes, 0);
}
