import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { type Dispatcher, upgrade } from 'undici';
import { flatten, forwardedFields } from '../edge/fields.js';
import type { EdgeSettings } from '../edge/options.js';
import { baseOf } from '../edge/target.js';
import { ROOM_DEFAULTS } from '../rooms/limits.js';
import { REFUSALS } from '../rooms/refusals.js';
import { sendError } from './errors.js';
import { closeFrame, FrameEnds } from './frame-ends.js';
import { takeSocket } from './upgrades.js';

const LINGER_MS = 1000;

/** Joins members' sockets to the upstream's, byte for byte. The origin finds the dead ones. */
export class RoomTunnels {
  private readonly sockets = new Map<Duplex, () => void>();
  private isClosed = false;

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

    const frames = new FrameEnds();
    const dismiss = (): void => {
      above.unpipe(below);
      // Its answer is read and dropped, since unread bytes would reset the connection.
      below.unpipe(above).resume();
      if (frames.isBetweenFrames && below.writable) below.write(closeFrame(REFUSALS.closing));
      below.end();
      setTimeout(() => below.destroy(), LINGER_MS).unref();
    };
    this.sockets.set(below, dismiss);
    // What the origin said last is the reason for closing, so that much is still delivered.
    above.once('close', () => below.setTimeout(LINGER_MS, () => below.destroy()).destroySoon());
    below.once('close', () => {
      this.sockets.delete(below);
      above.destroy();
    });
    const fields = flatten(headers).map((text, index) => text + (index % 2 ? '\r\n' : ': '));
    below.write(`HTTP/1.1 101 Switching Protocols\r\n${fields.join('')}\r\n`, 'latin1');
    below.pipe(above).pipe(below);
    above.on('data', (chunk: Buffer) => frames.take(chunk));
    if (this.isClosed) dismiss();
  }

  /** Tells each member to come back by another way, and waits until they have left. */
  async close(): Promise<void> {
    this.isClosed = true;
    const leaving = Array.from(this.sockets, ([socket, dismiss]) => {
      dismiss();
      return new Promise((resolve) => socket.once('close', resolve));
    });
    await Promise.all(leaving);
  }
}
