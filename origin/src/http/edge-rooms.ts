import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { type Dispatcher, upgrade } from 'undici';
import { flatten, forwardedFields } from '../edge/fields.js';
import type { EdgeSettings } from '../edge/options.js';
import { baseOf } from '../edge/target.js';
import { ROOM_DEFAULTS } from '../rooms/limits.js';
import { sendError } from './errors.js';
import { takeSocket } from './upgrades.js';

const LINGER_MS = 1000;

/** Joins members' sockets to the upstream's, byte for byte. The origin finds the dead ones. */
export class RoomTunnels {
  private readonly sockets = new Set<Duplex>();

  constructor(
    private readonly settings: EdgeSettings,
    private readonly dispatcher: Dispatcher,
    private readonly token: string,
  ) {}

  async open(request: IncomingMessage, response: ServerResponse, target: string): Promise<void> {
    if (this.sockets.size >= ROOM_DEFAULTS.maxMembers) {
      return sendError(response, 503, 'This edge carries all the members it can; try again later');
    }
    const { origin, prefix } = baseOf(String(this.settings.upstream));
    const { headers, socket: above } = await upgrade(origin + prefix + target, {
      dispatcher: this.dispatcher,
      protocol: 'websocket',
      headers: forwardedFields(request.headers, this.token),
      signal: AbortSignal.timeout(this.settings.upstreamTimeoutMs),
    });
    const below = takeSocket(request).setTimeout(0);
    above.on('error', () => below.destroy());
    if (below.destroyed) return void above.destroy();

    this.sockets.add(below);
    // What the origin said last is the reason for closing, so that much is still delivered.
    above.once('close', () => below.setTimeout(LINGER_MS, () => below.destroy()).destroySoon());
    below.once('close', () => {
      this.sockets.delete(below);
      above.destroy();
    });
    const fields = flatten(headers).map((text, index) => text + (index % 2 ? '\r\n' : ': '));
    below.write(`HTTP/1.1 101 Switching Protocols\r\n${fields.join('')}\r\n`, 'latin1');
    below.pipe(above).pipe(below);
  }

  close(): void {
    for (const socket of this.sockets) socket.destroy();
  }
}
