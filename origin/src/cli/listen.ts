import { once } from 'node:events';
import type { RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { InputError, messageOf } from '../errors.js';
import { createLimitedServer } from '../http/operation/limits.js';
import type { OperationOptions } from '../operation-options.js';
import { OptionError } from '../option-checks.js';
import { LOG_LEVELS, type LogOptions, type Logs, openLogs } from './log.js';
import { choice, count, duration, type Settings, text, toggle } from './settings.js';
import {
  SHUTDOWN_DEFAULTS,
  type ShutdownOptions,
  stopOnSignal,
  type Stoppable,
} from './shutdown.js';

/** What a command adds to the options of the node that it runs. */
export interface ProcessOptions extends LogOptions, ShutdownOptions {
  port: number;
  host: string;
}

export const PROCESS_DEFAULTS = {
  port: 8080,
  host: '127.0.0.1',
  logLevel: 'info',
  ...SHUTDOWN_DEFAULTS,
};

export const ADDRESS_SETTINGS: Settings<ProcessOptions> = {
  port: { flag: 'port', kind: count, help: 'port to listen on; 0 picks a free one' },
  host: { flag: 'host', kind: text('address'), help: 'address to listen on' },
};

export const OPERATION_SETTINGS: Settings<ProcessOptions & OperationOptions> = {
  adminToken: {
    flag: 'admin-token',
    kind: text('text'),
    help: 'opens status, metrics and purge; best set as PACELINE_ADMIN_TOKEN',
  },
  logLevel: {
    flag: 'log-level',
    kind: { ...choice(LOG_LEVELS), placeholder: 'level' },
    help: LOG_LEVELS.join(', '),
  },
  accessLog: {
    flag: 'access-log',
    kind: text('file'),
    help: 'log each request as JSON; - is standard output',
  },
  maxRequestRate: {
    flag: 'max-request-rate',
    kind: count,
    help: 'requests a second from any one address; 0 for no limit',
  },
  trustProxy: { flag: 'trust-proxy', kind: toggle, help: 'take addresses from X-Forwarded-For' },
  drainDelayMs: {
    flag: 'drain-delay',
    kind: duration,
    help: 'how long to keep accepting after a signal',
  },
  drainTimeoutMs: {
    flag: 'drain-timeout',
    kind: duration,
    help: 'how long responses then get to finish',
  },
};

type Running = Partial<ProcessOptions> & { logs: Logs };

/** Opens the logs, and parts the options of the process from those of its node. */
export function splitOptions<Options extends Partial<ProcessOptions>>(
  all: Options,
): [Running, Omit<Options, keyof ProcessOptions> & Logs['hooks']] {
  const { port, host, logLevel, accessLog, drainDelayMs, drainTimeoutMs, ...options } = all;
  const logs = openLogs({ logLevel, accessLog });
  return [
    { port, host, drainDelayMs, drainTimeoutMs, logs },
    { ...options, ...logs.hooks },
  ];
}

const MENDS: Record<string, string> = {
  EADDRINUSE: 'the port is in use; choose another with --port',
  EACCES: 'permission denied; choose a port above 1023 with --port',
  EADDRNOTAVAIL: 'this machine has no such address; check --host',
  ENOTFOUND: 'no such host; check --host',
};

/** Serves `handler` until SIGINT or SIGTERM, then stops `node`. Returns the URL it is at. */
export async function listen(
  handler: RequestListener,
  { port = PROCESS_DEFAULTS.port, host = PROCESS_DEFAULTS.host, logs, ...shutdown }: Running,
  node: Stoppable,
): Promise<string> {
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new OptionError('port', 'must be a whole number from 0 to 65535');
  }
  // Node takes an empty host for every interface.
  if (!host.trim()) throw new OptionError('host', 'must name an address, such as 127.0.0.1');

  const server = createLimitedServer(handler);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const mend = MENDS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new InputError('listen', `cannot listen on ${host}:${port}: ${mend}`);
  }

  stopOnSignal(server, node, logs, shutdown);
  const url = `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  logs.log.info({ url, pid: process.pid }, 'listening');
  return url;
}
