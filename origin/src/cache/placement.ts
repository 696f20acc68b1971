// Which caches of a chain keep a copy, after Aoyama and Kurose.

/** Leave a copy everywhere, leave a copy one down, move the copy one down. */
export const PLACEMENTS = ['lce', 'lcd', 'mcd'] as const;
export type Placement = (typeof PLACEMENTS)[number];

/** `hopsAway` is 1 when the next node up had the response, be it a cache or the origin. */
export function shouldStore(placement: Placement, hopsAway: number): boolean {
  return placement === 'lce' || hopsAway <= 1;
}

/** Whether a hit gives its entry away. One served straight to a viewer has nowhere to move. */
export function shouldDropAfterServing(
  placement: Placement,
  servedTo: 'viewer' | 'cache',
): boolean {
  return placement === 'mcd' && servedTo === 'cache';
}

/** Move-up: a cache takes what the one below evicted, unless it holds that already. */
export function shouldAcceptMoveUp(cache: { peek(key: string): unknown }, key: string): boolean {
  return cache.peek(key) === undefined;
}
