/** Che's approximation of the hit ratio of an LRU cache under independent requests. */

const TOLERANCE = 1e-12;

export function zipfShares(titles: number, exponent: number): Float64Array {
  const weights = new Float64Array(titles).map((_, rank) => (rank + 1) ** -exponent);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return weights.map((weight) => weight / total);
}

/**
 * A title with share `p` of the requests is held with chance `1 − e^(−p·t)`, where `t` makes those
 * chances add up to the capacity. Their sum is concave in `t`, so Newton's method climbs to it from
 * zero and never overshoots.
 */
export function cheHitRatio(shares: Float64Array, capacity: number): number {
  if (capacity >= shares.length) return 1;
  for (let time = 0; ;) {
    let held = 0;
    let hitRatio = 0;
    let slope = 0;
    for (const share of shares) {
      const absent = Math.exp(-share * time);
      held += 1 - absent;
      hitRatio += share * (1 - absent);
      slope += share * absent;
    }
    const step = (capacity - held) / slope;
    if (!(step > time * TOLERANCE)) return hitRatio;
    time += step;
  }
}
