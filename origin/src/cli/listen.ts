import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { InputError, messageOf } from '../errors.js';
import { endTakenSockets } from '../http/upgrades.js';
import { OptionError } from '../option-checks.js';
import { count, type Settings, text } from './settings.js';

export interface Address {
  port: number;
  host: string;
}

export const ADDRESS_DEFAULTS: Address = { port: 8080, host: '127.0.0.1' };

export const ADDRESS_SETTINGS: Settings<Address> = {
  port: { flag: 'port', kind: count, help: 'port to listen on; 0 picks a free one' },
  host: { flag: 'host', kind: text('address'), help: 'address to listen on' },
};

/** How long responses under way get to finish after a signal. */
const DRAIN_MS = 3000;

const MENDS: Record<string, string> = {
  EADDRINUSE: 'the port is in use; choose another with --port',
  EACCES: 'permission denied; choose a port above 1023 with --port',
  EADDRNOTAVAIL: 'this machine has no such address; check --host',
  ENOTFOUND: 'no such host; check --host',
};

/** Serves `handler` until SIGINT or SIGTERM, then calls `close`. Returns the URL it is at. */
export async function listen(
  handler: RequestListener,
  { port = ADDRESS_DEFAULTS.port, host = ADDRESS_DEFAULTS.host }: Partial<Address>,
  close: () => Promise<void>,
): Promise<string> {
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new OptionError('port', 'must be a whole number from 0 to 65535');
  }
  // Node takes an empty host for every interface.
  if (!host.trim()) throw new OptionError('host', 'must name an address, such as 127.0.0.1');

  const server = createServer(handler);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const mend = MENDS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new InputError('listen', `cannot listen on ${host}:${port}: ${mend}`);
  }

  const stop = (): void => {
    server.close(() => void close().finally(() => process.exit()));
    endTakenSockets(server);
    setTimeout(() => server.closeAllConnections(), DRAIN_MS).unref();
  };
  process.once('SIGINT', stop).once('SIGTERM', stop);
  return `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}
