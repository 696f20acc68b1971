import { NEGLIGIBLE } from './local-search.js';
import { type ProfitModel, sum } from './model.js';
import { lowestUsdPerGb } from './prices.js';

/**
 * The most profitable set, by branch and bound. Each branch adds later candidates to a set, and is
 * cut once its bound falls to the best profit so far, which starts as that of `guess`.
 */
export function exactSearch(model: ProfitModel, guess: readonly number[]): number[] {
  const { candidates, market } = model;
  const boundUsd = profitBound(model);
  let best = { caches: [...guess], profitUsd: model.profitUsd(model.assign(guess)) };
  const beatsBest = (usd: number): boolean => usd - best.profitUsd > NEGLIGIBLE * Math.abs(usd);
  const caches: number[] = [];

  const visit = (assignment: readonly number[], first: number): void => {
    const profitUsd = model.profitUsd(assignment);
    if (beatsBest(profitUsd)) best = { caches: [...caches], profitUsd };
    for (let next = first; next < candidates.length; next++) {
      if (!beatsBest(boundUsd(assignment, next))) return;
      const cache = candidates[next]!;
      const reassigned = assignment.map((server, region) => {
        const rttMs = market.rttMs[region]!;
        return rttMs[cache]! < rttMs[server]! ? cache : server;
      });
      caches.push(cache);
      visit(reassigned, next + 1);
      caches.pop();
    }
  };
  visit(model.assign([]), 0);
  return best.caches;
}

/**
 * The most that an assignment can earn once any of the candidates from `next` on are added. With a
 * straight line below each server's cost, regions no longer depend on one another, and each can
 * take the best server that is still within its reach.
 */
function profitBound(model: ProfitModel): (assignment: readonly number[], next: number) => number {
  const { candidates, hits, allMisses, preferences } = model;
  const { regions, origin, rttMs, usdPerViewing, gbPerViewing } = model.market;
  const missCostUsd = model.costUsd(origin, allMisses);
  const margins = regions.map(({ tiers }, server) => {
    const most = sum(hits.map((row, at) => (preferences[at]!.includes(server) ? row[server]! : 0)));
    // Transit is concave, so its chord lies below it.
    const leastUsd =
      server === origin
        ? (model.costUsd(origin, allMisses + most) - missCostUsd) / (most || 1)
        : lowestUsdPerGb(tiers, most * gbPerViewing) * gbPerViewing;
    return usdPerViewing - leastUsd;
  });
  const ceilings = candidates.map((_, next) => {
    const undecided = candidates.slice(next);
    return hits.map((row, region) =>
      row.map((viewings, server) => {
        const delays = rttMs[region]!;
        let mostUsd = viewings * margins[server]!;
        for (const cache of undecided) {
          if (delays[cache]! >= delays[server]!) continue;
          mostUsd = Math.max(mostUsd, row[cache]! * margins[cache]!);
        }
        return mostUsd;
      }),
    );
  });
  return (assignment, next) => {
    const ceiling = ceilings[next]!;
    let boundUsd = allMisses * usdPerViewing - missCostUsd;
    for (let region = 0; region < assignment.length; region++) {
      boundUsd += ceiling[region]![assignment[region]!]!;
    }
    return boundUsd;
  };
}
