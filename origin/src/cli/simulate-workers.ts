/** Spreads the runs of a simulation over the cores. A worker is this program, started again. */
import { fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import pLimit from 'p-limit';
import { InputError } from '../errors.js';
import {
  averageSeeds,
  planRuns,
  type Scenario,
  seedsOf,
  simulate,
  type SimulateOptions,
  type Simulation,
} from '../simulation/index.js';
import { type Result, type Run, runOneEdge } from '../simulation/one-edge.js';
import { estimateRequests } from '../simulation/scenario-file.js';

const WORKER_COMMAND = 'simulate-worker';
/** Fewer requests than this are played sooner than a worker starts. */
const MIN_WORKER_REQUESTS = 500_000;
/** Each may take a gigabyte or more. */
const MAX_WORKERS = 6;
/** With this much room, most cache entries die young and are never copied. */
const YOUNG_GENERATION = '--max-semi-space-size=64';

export function addWorkerCommand(program: Command): void {
  program.command(WORKER_COMMAND, { hidden: true }).action(() => {
    const parent = process.ppid;
    process.once('message', (run: Run) => {
      let told = 0;
      const results = runOneEdge(run, (share) => {
        if (share < told + 0.01) return;
        // A run never yields to the event loop, so it would not hear the channel close.
        if (process.ppid !== parent) process.exit(1);
        process.send?.((told = share));
      });
      process.send?.(results, () => process.exit(0));
    });
  });
}

/** Gives the same results as `simulate`. */
export async function simulateOnAllCores(
  scenario: Scenario,
  options: SimulateOptions,
): Promise<Simulation> {
  const runs = planRuns(scenario, options);
  const cores = availableParallelism();
  if (cores === 1 || runs.length === 1 || estimateRequests(scenario) < MIN_WORKER_REQUESTS) {
    return simulate(scenario, options);
  }

  // One more than the cores, so that three runs on two cores do not leave one idle at the end.
  const limit = pLimit(Math.min(cores + 1, MAX_WORKERS));
  const shares = runs.map(() => 0);
  const results = await limit.map(runs, (run, index) =>
    runInWorker(run, (share) => {
      shares[index] = share;
      options.onProgress?.(shares.reduce((sum, each) => sum + each) / runs.length);
    }),
  );
  return { scenario, seeds: seedsOf(options), results: averageSeeds(results.flat()) };
}

function runInWorker(run: Run, onProgress: (share: number) => void): Promise<Result[]> {
  return new Promise((resolve, reject) => {
    const worker = fork(process.argv[1]!, [WORKER_COMMAND], {
      serialization: 'advanced',
      execArgv: [...process.execArgv, YOUNG_GENERATION],
    });
    worker.on('message', (message: number | Result[]) => {
      if (typeof message === 'number') onProgress(message);
      else resolve(message);
    });
    worker.on('error', reject);
    worker.on('close', (code, signal) => {
      const cause = `a run ended early (${signal ?? `exit code ${code}`})`;
      reject(new InputError('simulation', `${cause}; if memory ran out, give fewer viewers`));
    });
    worker.send(run);
  });
}
