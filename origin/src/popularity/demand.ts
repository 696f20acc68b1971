/** Turns each window's counts into an estimate of what every title draws. */

/**
 * The longest that a watched title goes without a request. Viewers who are together fetch together,
 * once a segment, so a shorter silence proves nothing.
 */
export const MAX_REQUEST_GAP_MS = 15_000;

/** The share of an estimate that comes from earlier windows. Half lets a hit lead after one or two. */
const HISTORY_SHARE = 0.5;

/** What is known of one title's popularity. Plain data, so that it can be saved and shared. */
export interface Demand {
  /** Estimated viewings per window, as of the last one that closed. */
  viewings: number;
  /** Viewings so far in the open window. */
  count: number;
  /** The first and last request of the latest unbroken run of them. */
  runStartMs: number;
  runEndMs: number;
}

export type Counts = Pick<Demand, 'count' | 'viewings'>;

export function noDemand(): Demand {
  return { viewings: 0, count: 0, runStartMs: 0, runEndMs: 0 };
}

/** Notes a request, which adds no `viewings` if its viewer is already counted. */
export function record(demand: Demand, viewings: number, nowMs: number): void {
  demand.count += viewings;
  if (Math.abs(nowMs - demand.runEndMs) > MAX_REQUEST_GAP_MS) demand.runStartMs = nowMs;
  demand.runEndMs = nowMs;
}

/**
 * Folds the counts into the estimates, and says whether there were any. A silent window tells
 * nothing about which titles are popular, so it changes nothing.
 */
export function closeWindow(demands: readonly Demand[], nowMs: number): boolean {
  const judged = demands.filter((demand) => demand.count > 0 || !isBetweenRequests(demand, nowMs));
  const { count, viewings } = totalDemand(judged);
  if (count === 0) return false;

  // History is scaled down to present traffic, so that a busy evening cannot outvote the morning.
  const oldWeight = viewings > count ? HISTORY_SHARE * (count / viewings) : HISTORY_SHARE;
  const newWeight = viewings > 0 ? 1 - HISTORY_SHARE : 1;
  for (const demand of judged) {
    demand.viewings = oldWeight * demand.viewings + newWeight * demand.count;
    demand.count = 0;
  }
  return true;
}

export function totalDemand(demands: readonly Counts[]): Counts {
  const total = { count: 0, viewings: 0 };
  for (const { count, viewings } of demands) {
    total.count += count;
    total.viewings += viewings;
  }
  return total;
}

/** A long run of requests earns a title the benefit of the doubt; a short burst does not. */
function isBetweenRequests({ runStartMs, runEndMs }: Demand, nowMs: number): boolean {
  return nowMs - runEndMs < Math.min(MAX_REQUEST_GAP_MS, (runEndMs - runStartMs) / 2);
}
