import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Duplex, pipeline } from 'node:stream';
import type { Dispatcher } from 'undici';
import { flatten, forwardedFields } from '../edge/fields.js';
import type { EdgeSettings } from '../edge/options.js';
import { baseOf } from '../edge/target.js';
import { ROOM_DEFAULTS } from '../rooms/limits.js';
import { sendError } from './errors.js';
import { takeSocket } from './upgrades.js';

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
    const { headers, socket: above } = await this.dispatcher.upgrade({
      origin,
      path: prefix + target,
      protocol: 'websocket',
      headers: forwardedFields(request.headers, this.token),
      signal: AbortSignal.timeout(this.settings.upstreamTimeoutMs),
    });
    const below = takeSocket(request).setTimeout(0);
    const end = (): void => {
      this.sockets.delete(below);
      above.destroy();
      below.destroy();
    };
    this.sockets.add(below);
    const fields = flatten(headers).map((text, index) => text + (index % 2 ? '\r\n' : ': '));
    below.write(`HTTP/1.1 101 Switching Protocols\r\n${fields.join('')}\r\n`, 'latin1');
    pipeline(below, above, (error) => error && end());
    pipeline(above, below, end);
  }

  close(): void {
    for (const socket of this.sockets) socket.destroy();
  }
}
