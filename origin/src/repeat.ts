import { setTimeout as sleep } from 'node:timers/promises';

/** Runs `job` until `signal` aborts, resting `restMs()` before each run, so that runs never overlap. */
export function repeat(
  job: () => void | Promise<void>,
  restMs: () => number,
  { signal, onProblem }: { signal: AbortSignal; onProblem: (error: Error) => void },
): void {
  void (async () => {
    while (!signal.aborted) {
      try {
        await sleep(restMs(), undefined, { signal, ref: false });
        await job();
      } catch (error) {
        if (!signal.aborted) onProblem(error as Error);
      }
    }
  })();
}
