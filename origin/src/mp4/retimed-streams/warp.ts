import { firstIndex } from '../package/search.js';
import type { Warp } from './model.js';

export function steadyWarp(rate: number): Warp {
  return { id: `${rate}`, toPlayedMs: (ms) => ms / rate, toTitleMs: (ms) => ms * rate };
}

/** Has gained exactly `gainsMs[i]` by `knotsMs[i]`, at an even rate between knots and 1 outside them. */
export function knottedWarp(id: string, knotsMs: number[], gainsMs: number[]): Warp {
  const title = Float64Array.from(gainsMs, (_, knot) => knotsMs[knot]!);
  const played = title.map((ms, knot) => ms - gainsMs[knot]!);
  return { id, toPlayedMs: between(title, played), toTitleMs: between(played, title) };
}

function between(from: Float64Array, to: Float64Array): (ms: number) => number {
  return (ms) => {
    const next = firstIndex(from, ms);
    const knot = Math.max(0, next - 1);
    const inside = next > 0 && next < from.length;
    const slope = inside ? (to[next]! - to[knot]!) / (from[next]! - from[knot]!) : 1;
    return to[knot]! + (ms - from[knot]!) * slope;
  };
}
