/**
 * Stops this process's clock, and lets the benchmark move it. An edge or origin reads the time from
 * `performance.now` and rests between periodic jobs with `timers/promises`. Replacing those two
 * compresses every one of its times alike, and the product needs no option for it.
 */
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';

interface Sleeper {
  dueMs: number;
  wake: () => void;
}

/** Returns what moves the clock to `elapsedMs` after this call, running each job due on the way. */
export function stopClock(): (elapsedMs: number) => Promise<void> {
  // Not zero, which lru-cache reads as no time at all.
  const startMs = Math.ceil(performance.now());
  const sleepers: Sleeper[] = [];
  let nowMs = startMs;
  let onSleep = (): void => undefined;

  performance.now = () => nowMs;
  timers.setTimeout = ((delayMs: number) =>
    new Promise<void>((wake) => {
      sleepers.push({ dueMs: nowMs + delayMs, wake });
      sleepers.sort((a, b) => a.dueMs - b.dueMs);
      onSleep();
    })) as typeof timers.setTimeout;
  syncBuiltinESMExports();

  return async (elapsedMs) => {
    while (sleepers[0] && sleepers[0].dueMs <= startMs + elapsedMs) {
      const { dueMs, wake } = sleepers.shift()!;
      nowMs = dueMs;
      // Every sleeper is a loop, so its job is done when it sleeps again.
      await new Promise<void>((resolve) => {
        onSleep = resolve;
        wake();
      });
    }
    nowMs = startMs + elapsedMs;
  };
}
