import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { EdgeOptions } from '../../src/edge/options.js';
import type { EdgeStats } from '../../src/edge/stats.js';
import type { OriginOptions } from '../../src/options.js';

export type NodeSpec = { edge: EdgeOptions } | { origin: OriginOptions };

export interface NodeState {
  /** All that it has written to its clients' sockets, headers included. */
  writtenBytes: number;
  stats?: EdgeStats;
}

export interface SteppedNode {
  url: string;
  /** Moves its clock, and settles once its periodic jobs up to that time have run. */
  advanceTo(elapsedMs: number): Promise<NodeState>;
  stop(): Promise<void>;
}

/** Starts an origin or an edge in a process of its own, with a clock that moves only when told. */
export async function startNode(spec: NodeSpec): Promise<SteppedNode> {
  const child = fork(new URL('node-process.ts', import.meta.url), [JSON.stringify(spec)]);
  const life = new AbortController();
  const exited = once(child, 'exit').then(() =>
    life.abort(new Error(`The ${Object.keys(spec)[0]} ended early`)),
  );
  const reply = async <T>(): Promise<T> =>
    (await once(child, 'message', { signal: life.signal }))[0];
  return {
    url: `http://127.0.0.1:${await reply<number>()}`,
    advanceTo(elapsedMs) {
      child.send(elapsedMs);
      return reply();
    },
    async stop() {
      child.kill();
      await exited;
    },
  };
}
