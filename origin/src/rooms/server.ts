import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { LRUCache } from 'lru-cache';
import { type WebSocket, WebSocketServer } from 'ws';
import type { RoomRules } from '../../../sdk/src/protocol/index.js';
import { now } from '../clock.js';
import { Allowance } from './allowance.js';
import { Connection, refuse } from './connection.js';
import type { Refusal } from './events.js';
import { CREATION_RATE, MAX_MESSAGE_BYTES, type RoomOptions } from './limits.js';
import { MemoryRoomStore } from './memory-store.js';
import { REFUSALS } from './refusals.js';
import { makeRoom, readRoomId } from './room-id.js';
import type { RoomStore } from './store.js';

const ADDRESSES_KEPT = 10_000;

/** Makes rooms, and lets sockets into them. */
export class RoomServer {
  private readonly sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });
  private readonly allowances = new LRUCache<string, Allowance>({ max: ADDRESSES_KEPT });
  private isClosed = false;

  constructor(
    private readonly options: Required<RoomOptions>,
    private readonly store: RoomStore = new MemoryRoomStore(options, now),
  ) {}

  /** Undefined if the address has made too many. The room costs nothing until it is joined. */
  create(rules: RoomRules, address: string): ReturnType<typeof makeRoom> | undefined {
    return this.allows(`make ${address}`) ? makeRoom(rules, this.store.now()) : undefined;
  }

  /** A browser cannot read the status of a failed handshake, so even a refusal completes it. */
  accept(
    request: IncomingMessage,
    stream: Duplex,
    { id, address, isAllowed }: { id: string; address: string; isAllowed: boolean },
  ): void {
    this.sockets.handleUpgrade(request, stream, Buffer.alloc(0), (socket) => {
      // A bad frame is the sender's problem, and `ws` has closed the socket for it.
      socket.on('error', () => undefined);
      const refusal = isAllowed ? this.seat(socket, id, address) : REFUSALS.forbidden;
      if (refusal) refuse(socket, refusal);
    });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.store.close();
    const closing = Array.from(this.sockets.clients, (socket) => {
      refuse(socket, REFUSALS.closing);
      return new Promise((resolve) => socket.once('close', resolve));
    });
    await Promise.all(closing);
  }

  private seat(socket: WebSocket, id: string, address: string): Refusal | undefined {
    const spec = readRoomId(id);
    if (!spec) return REFUSALS.mistyped;
    if (this.isClosed) return REFUSALS.closing;
    if (this.sockets.clients.size > this.options.maxMembers) return REFUSALS.busy;
    // Anyone can compute an id, so opening a room is limited just as making one is.
    new Connection(socket, spec, this.store, () => this.allows(`open ${address}`));
    return undefined;
  }

  private allows(key: string): boolean {
    const allowance = this.allowances.get(key) ?? new Allowance(CREATION_RATE, now());
    this.allowances.set(key, allowance);
    return allowance.take(now());
  }
}
