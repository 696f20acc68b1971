import { randomUUID } from 'node:crypto';
import type { WebSocket } from 'ws';
import type { MemberMessage, ServerMessage } from '../../../sdk/src/protocol/index.js';
import { now } from '../clock.js';
import { Allowance } from './allowance.js';
import type { Refusal } from './events.js';
import { HEARTBEAT_MS, MAX_UNSENT_BYTES, MESSAGE_RATE } from './limits.js';
import { readMessage } from './messages.js';
import { REFUSALS } from './refusals.js';
import { isHostKey, memberIdOf, type RoomSpec } from './room-id.js';
import type { Link, RoomStore } from './store.js';

/** How long the other side has to answer our close. */
const FAREWELL_MS = 1000;

export function refuse(socket: WebSocket, { code, reason }: Refusal): void {
  socket.close(code, reason);
  setTimeout(() => socket.terminate(), FAREWELL_MS).unref();
}

/** One member's socket. It turns messages into events, and keeps the member within its limits. */
export class Connection implements Link {
  private readonly link = randomUUID();
  private readonly allowance = new Allowance(MESSAGE_RATE, now());
  private hasJoined = false;
  private hasAnswered = true;

  constructor(
    private readonly socket: WebSocket,
    private readonly spec: RoomSpec,
    private readonly store: RoomStore,
    readonly mayOpenRoom: () => boolean,
  ) {
    // A timer each spreads the pings out, where one sweep would hold up every command.
    const heartbeat = setInterval(() => this.beat(), HEARTBEAT_MS).unref();
    socket.on('message', (data: Buffer) => this.admits() && this.receive(data.toString()));
    socket.on('ping', () => this.admits());
    socket.on('pong', () => this.admits());
    socket.on('close', () => {
      clearInterval(heartbeat);
      store.publish(spec.id, { type: 'leave', link: this.link });
    });
  }

  send(text: string): void {
    if (this.socket.bufferedAmount > MAX_UNSENT_BYTES) this.socket.terminate();
    else this.socket.send(text);
  }

  refuse(refusal: Refusal): void {
    refuse(this.socket, refusal);
  }

  private beat(): void {
    if (!this.hasJoined || !this.hasAnswered) return this.socket.terminate();
    this.hasAnswered = false;
    this.socket.ping();
  }

  private admits(): boolean {
    if (this.socket.readyState !== this.socket.OPEN) return false;
    this.hasAnswered = true;
    if (this.allowance.take(now())) return true;
    this.refuse(REFUSALS.tooFast);
    return false;
  }

  private receive(text: string): void {
    const message = readMessage(text);
    if (message?.type === 'ping') {
      const serverMs = this.store.now();
      const pong: ServerMessage = { type: 'pong', clientMs: message.clientMs, serverMs };
      this.send(JSON.stringify(pong));
    } else if (!this.hasJoined) {
      if (message?.type === 'join') this.join(message);
      else this.refuse(REFUSALS.badJoin);
    } else if (message && message.type !== 'join') {
      this.store.publish(this.spec.id, { ...message, link: this.link });
    }
  }

  private join(message: Extract<MemberMessage, { type: 'join' }>): void {
    const { key, name = '', hostKey, timeline } = message;
    const { spec, link } = this;
    const host = spec.rules.control === 'host' && hostKey !== undefined;
    if (host && !isHostKey(spec, hostKey)) return this.refuse(REFUSALS.wrongHostKey);
    this.hasJoined = true;
    const memberId = memberIdOf(spec, key);
    this.store.join(spec, { type: 'join', link, memberId, name, host, timeline }, this);
  }
}
