/** Works out what a viewer did from when its player fetched: the simulated player, run backward. */
import type { Span } from '../workload.js';
import type { Stretch } from './threads.js';
import type { Timeline } from './tracks.js';

/** Above the jitter of a network and of a clock that counts whole seconds. */
const MIN_PAUSE_MS = 2500;
/** A viewer this much further ahead than the usual buffer explains is downloading, or at high speed. */
const MAX_EARLY_MS = 60_000;

/** Returns nothing for a viewer who was not playing at normal speed. */
export function spansOf(
  stretches: readonly Stretch[],
  { segmentMs, segmentCount }: Pick<Timeline, 'segmentMs' | 'segmentCount'>,
  bufferMs: number,
): Span[] | undefined {
  const spans: Span[] = [];
  /** When the last span starts to play. */
  let clockMs = stretches[0]!.timesMs[0]!;
  const playFrom = (fromMs: number, notBeforeMs: number): void => {
    const last = spans.at(-1);
    if (last) {
      clockMs += last.toMs - last.fromMs;
      last.pauseMs = Math.max(0, notBeforeMs - clockMs);
      clockMs += last.pauseMs;
    }
    spans.push({ fromMs, toMs: fromMs, pauseMs: 0 });
  };

  for (const [at, { firstIndex, timesMs }] of stretches.entries()) {
    const startMs = firstIndex * segmentMs;
    const playheadAt = (step: number): number => startMs + Math.max(0, step * segmentMs - bufferMs);
    // A request is late by all pauses so far. Lateness that is later made good was only jitter.
    const lateMs = timesMs.map((timeMs, step) => timeMs - timesMs[0]! - playheadAt(step) + startMs);
    for (let step = lateMs.length - 2; step >= 0; step--) {
      lateMs[step] = Math.min(lateMs[step]!, lateMs[step + 1]!);
    }
    if (lateMs[0]! < -MAX_EARLY_MS) return undefined;

    playFrom(startMs, timesMs[0]!);
    let pausedMs = 0;
    // While the buffer fills, requests say nothing of the playhead.
    for (let step = Math.floor(bufferMs / segmentMs) + 1; step < timesMs.length; step++) {
      if (lateMs[step]! - pausedMs < MIN_PAUSE_MS) continue;
      pausedMs = lateMs[step]!;
      const pausedAtMs = (playheadAt(step - 1) + playheadAt(step)) / 2;
      spans.at(-1)!.toMs = pausedAtMs;
      playFrom(pausedAtMs, timesMs[0]! + pausedMs + pausedAtMs - startMs);
    }

    const last = spans.at(-1)!;
    const fetchedAll = firstIndex + timesMs.length === segmentCount;
    const leastMs = Math.max(last.fromMs, playheadAt(timesMs.length - 1)) + 1;
    const mostMs = fetchedAll ? segmentCount * segmentMs : leastMs + segmentMs - 2;
    const nextMs = stretches[at + 1]?.timesMs[0] ?? Infinity;
    last.toMs = Math.max(leastMs, Math.min(mostMs, last.fromMs + nextMs - clockMs));
  }
  return spans;
}

export function habitsOf(spans: readonly Span[]): { seeks: number; pauses: number } {
  const breaks = spans.slice(0, -1);
  return {
    seeks: breaks.filter(({ toMs }, at) => toMs !== spans[at + 1]!.fromMs).length,
    pauses: breaks.filter(({ pauseMs }) => pauseMs >= MIN_PAUSE_MS).length,
  };
}
