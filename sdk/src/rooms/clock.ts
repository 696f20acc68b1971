/** A minute of pings, in which two clocks 50 parts per million apart drift by 3 ms. */
const EXCHANGES_KEPT = 30;
/** Fewer may all have met the same queue. */
const EXCHANGES_NEEDED = 3;
/** Browsers round their clocks, so sound bounds can cross by this much. */
const ROUNDING_MS = 2;

/** The server's clock, told from `performance.now()`, which no change of the system clock moves. */
export interface Clock {
  add(sentMs: number, serverMs: number, receivedMs: number): void;
  /** The server may be another. What is known stays, unless the next exchanges contradict it. */
  recheck(): void;
  /** Undefined until there have been enough exchanges. */
  nowMs(): number | undefined;
}

/**
 * The server read its clock between a ping and its pong, so each exchange bounds the difference
 * between the clocks from both sides. The middle of the tightest bounds is a minimum round-trip
 * filter for which the quickest way up and the quickest way down need not be of one exchange.
 */
export function createClock(): Clock {
  const bounds: [lowMs: number, highMs: number][] = [];
  let count = 0;
  let aheadMs = 0;

  return {
    add(sentMs, serverMs, receivedMs) {
      count++;
      bounds.unshift([serverMs - receivedMs, serverMs - sentMs]);
      let lowMs = -Infinity;
      let highMs = Infinity;
      let kept = 0;
      for (const [low, high] of bounds.slice(0, EXCHANGES_KEPT)) {
        // A clock has jumped since, as ours does when the device sleeps.
        if (low > highMs + ROUNDING_MS || high < lowMs - ROUNDING_MS) break;
        lowMs = Math.max(lowMs, low);
        highMs = Math.min(highMs, high);
        kept++;
      }
      bounds.length = kept;
      aheadMs = (lowMs + highMs) / 2;
    },
    recheck() {
      count = 0;
    },
    nowMs: () => (count < EXCHANGES_NEEDED ? undefined : performance.now() + aheadMs),
  };
}
