/** Milliseconds since the epoch. Unlike `Date.now()` it never steps, which would move every phase. */
export function now(): number {
  return performance.timeOrigin + performance.now();
}
