import { connect, createServer, type Socket } from 'node:net';
import { listen, type Listener } from './listen.js';

/** A second address for a local server, on which bytes take `delayMs` longer in each direction. */
export function startSlowLink(serverUrl: string, delayMs: number): Promise<Listener> {
  const { hostname: host, port } = new URL(serverUrl);
  const options = { noDelay: true, allowHalfOpen: true };

  // Timers of one length fire in the order they were set, which keeps the bytes in order.
  const forward = (from: Socket, to: Socket) => {
    from.on('data', (bytes) => setTimeout(() => to.write(bytes), delayMs));
    from.on('end', () => setTimeout(() => to.end(), delayMs));
    from.on('close', () => setTimeout(() => to.destroySoon(), delayMs));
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
