import type { Server } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { endTakenSockets } from '../http/upgrades.js';
import type { Logs } from './log.js';

export interface ShutdownOptions {
  /** How long to go on accepting while unready, for a balancer to notice. */
  drainDelayMs: number;
  /** How long responses under way then get to finish. */
  drainTimeoutMs: number;
}

export const SHUTDOWN_DEFAULTS: ShutdownOptions = {
  drainDelayMs: 0,
  // Half of what Docker allows before it kills, which leaves the rest for saving state.
  drainTimeoutMs: 5000,
};

export interface Stoppable {
  drain(): Promise<void>;
  close(): Promise<void>;
}

const IDLE_CHECK_MS = 50;

/** Stops in good order at SIGINT or SIGTERM, and at once at a second. */
export function stopOnSignal(
  server: Server,
  node: Stoppable,
  logs: Logs,
  options: Partial<ShutdownOptions>,
): void {
  let isStopping = false;
  const onSignal = async (signal: string): Promise<void> => {
    if (isStopping) process.exit(1);
    isStopping = true;
    logs.log.info({ signal }, 'stopping');
    try {
      await stop(server, node, logs, options);
      logs.log.info('stopped');
    } catch (error) {
      logs.hooks.onProblem(error as Error);
      process.exitCode = 1;
    }
    await logs.close();
    process.exit();
  };
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => void onSignal(signal));
}

async function stop(
  server: Server,
  node: Stoppable,
  { log }: Logs,
  {
    drainDelayMs = SHUTDOWN_DEFAULTS.drainDelayMs,
    drainTimeoutMs = SHUTDOWN_DEFAULTS.drainTimeoutMs,
  }: Partial<ShutdownOptions>,
): Promise<void> {
  await Promise.all([node.drain(), delay(drainDelayMs)]);
  // Node closes the connections that are idle now, but not those that become so.
  const sweeping = setInterval(() => server.closeIdleConnections(), IDLE_CHECK_MS);
  const deadline = setTimeout(() => {
    log.warn('cutting the responses that outlasted --drain-timeout');
    server.closeAllConnections();
    endTakenSockets(server);
  }, drainTimeoutMs);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweeping);
  clearTimeout(deadline);
  await node.close();
}
