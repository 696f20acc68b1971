import { connect, createServer, type Socket } from 'node:net';
import { listen, type Listener } from './listen.js';

/**
 * A second address for a local server, on which bytes take `delayMs` longer in each direction, give
 * or take up to `jitterMs`.
 */
export function startSlowLink(serverUrl: string, delayMs: number, jitterMs = 0): Promise<Listener> {
  const { hostname: host, port } = new URL(serverUrl);
  const options = { noDelay: true, allowHalfOpen: true };

  const forward = (from: Socket, to: Socket) => {
    // Whichever timer fires takes the oldest step, which keeps the bytes in order.
    const steps: (() => void)[] = [];
    const later = (step: () => void) => {
      steps.push(step);
      setTimeout(() => steps.shift()!(), delayMs + jitterMs * (2 * Math.random() - 1));
    };
    from.on('data', (bytes) => later(() => to.write(bytes)));
    from.on('end', () => later(() => to.end()));
    from.on('close', () => later(() => to.destroySoon()));
    from.on('error', () => from.destroy());
  };

  return listen(
    createServer(options, (client) => {
      const server = connect({ host, port: Number(port), ...options });
      forward(client, server);
      forward(server, client);
    }),
  );
}
