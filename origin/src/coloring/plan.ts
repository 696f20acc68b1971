/** Ranks to colors, for one tier of edges. */
import { classBar } from '../popularity/class-bar.js';
import type { RemovalRule } from '../popularity/thresholds.js';
import { type Candidate, type Claim, fillClasses, type PlannedClass } from './classes.js';
import { ColorBudget } from './color-budget.js';
import { copiesOf, type Pattern } from './pattern.js';
import { type ClassCosts, searchSeparators } from './separators.js';

/** The part of an edge that tags fill. The rest is for titles that rise before their tag does. */
export const COLOR_AREA_SHARE = 0.9;

/** A plan that fails to pack more than this share of its budget is worth a second search. */
const MAX_UNPACKED_SHARE = 0.01;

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
  const attempt = (budgetBytes: number): Plan<T> & { unpackedBytes: number } => {
    const { separators } = searchSeparators(watched, costs, budgetBytes);
    const classes = classesAt(separators, watched, removal);
    const { claims, rest } = fillClasses(storable, classes);
    const budget = new ColorBudget(colors, areaBytes);
    return { classes, budget, ...deal(claims, rest, budget) };
  };

  // The search pools the colors' bytes, but a title cannot be split between two. Where titles are
  // large beside an edge, it promises copies that have no room.
  const pooledBytes = colors * areaBytes;
  const first = attempt(pooledBytes);
  if (first.unpackedBytes <= pooledBytes * MAX_UNPACKED_SHARE) return first;
  const second = attempt(pooledBytes - first.unpackedBytes);
  return trafficSaved(second, costs) > trafficSaved(first, costs) ? second : first;
}

function classesAt(
  separators: readonly number[],
  ranked: readonly Candidate[],
  removal: RemovalRule,
): PlannedClass[] {
  let limitBytes = 0;
  return separators.flatMap((end, index) => {
    const members = ranked.slice(separators[index - 1] ?? 0, end);
    const weakest = members.at(-1);
    if (!weakest) return [];
    limitBytes += totalBytes(members);
    const copies = separators.length - index;
    return { copies, limitBytes, bar: classBar(weakest.viewings, removal) };
  });
}

/** Serves the claims in order. Room that is left goes to the `rest`, one color each. */
function deal<T extends Candidate>(
  claims: readonly Claim<T>[],
  rest: readonly T[],
  budget: ColorBudget,
): Pick<Plan<T>, 'colored'> & { unpackedBytes: number } {
  const colored: Plan<T>['colored'] = [];
  const serve = (title: T, copies: number): number => {
    const pattern = budget.take(title, copies);
    if (pattern !== 0) colored.push({ title, pattern });
    return copiesOf(pattern);
  };
  let unpackedBytes = 0;
  for (const { title, copies } of claims) budget.expect(title, copies);
  for (const { title, copies } of claims) {
    budget.expect(title, copies, -1);
    unpackedBytes += (copies - serve(title, copies)) * title.sizeBytes;
  }
  for (const title of rest) serve(title, 1);
  return { colored, unpackedBytes };
}

function trafficSaved({ colored }: Plan<Candidate>, costs: ClassCosts): number {
  let saved = 0;
  for (const { title, pattern } of colored) {
    saved += title.viewings * title.sizeBytes * (costs[0]! - costs[copiesOf(pattern)]!);
  }
  return saved;
}

function totalBytes(titles: readonly Candidate[]): number {
  return titles.reduce((sum, title) => sum + title.sizeBytes, 0);
}
