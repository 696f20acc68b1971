import { vi } from 'vitest';
import type { PaceOptions } from '../../src/index.js';
import type { Player } from '../../src/players/player.js';
import {
  positionAt,
  type Command,
  type MemberMessage,
  type RoomRules,
  type ServerMessage,
  type Timeline,
} from '../../src/protocol/index.js';
import { rig } from './rig.js';

const LEAD_MS = 200;

class FakeSocket {
  static OPEN = 1;
  static room: FakeRoom;
  readyState = 0;
  onopen: (() => void) | null = null;
  onmessage: ((event: { data: string }) => void) | null = null;
  onclose: ((event: { code: number }) => void) | null = null;

  constructor(readonly url: string) {
    FakeSocket.room.accept(this);
  }

  send(text: string) {
    FakeSocket.room.receive(JSON.parse(text) as MemberMessage);
  }

  close() {
    this.readyState = 3;
  }
}

/** A room's server with one member. The test plays the others, through `command()`. */
export class FakeRoom {
  rules: RoomRules = { control: 'anyone', waitMs: 0 };
  timeline: Timeline = {
    version: 0,
    positionMs: 0,
    atMs: 0,
    rate: 1,
    paused: true,
    waiting: false,
  };
  clockAheadMs = 1e12;
  delayMs = 10;
  /** A close code to turn connections away with. */
  refusal: number | undefined;
  /** Answers nothing, and closes nothing. */
  silent = false;
  sockets: FakeSocket[] = [];
  dialedAtMs: number[] = [];
  received: MemberMessage[] = [];

  get nowMs() {
    return performance.now() + this.clockAheadMs;
  }

  get positionMs() {
    return positionAt(this.timeline, this.nowMs);
  }

  all<Type extends MemberMessage['type']>(type: Type) {
    return this.received.filter(
      (message): message is MemberMessage & { type: Type } => message.type === type,
    );
  }

  accept(socket: FakeSocket) {
    this.sockets.push(socket);
    this.dialedAtMs.push(performance.now());
    setTimeout(() => {
      if (this.refusal) return this.drop(this.refusal);
      socket.readyState ||= 1;
      socket.onopen?.();
    }, this.delayMs);
  }

  drop(code = 1006) {
    this.sockets.at(-1)!.onclose?.({ code });
  }

  send(message: ServerMessage) {
    const socket = this.sockets.at(-1);
    const data = JSON.stringify(message);
    if (!this.silent) setTimeout(() => socket?.onmessage?.({ data }), this.delayMs);
  }

  command(command: Command, ack?: number) {
    const { version, rate, paused } = this.timeline;
    this.timeline = {
      version: version + 1,
      positionMs: command.positionMs ?? this.positionMs,
      atMs: this.nowMs + LEAD_MS,
      rate: command.rate ?? rate,
      paused: command.paused ?? paused,
      waiting: false,
    };
    this.send({ type: 'timeline', timeline: this.timeline, ack });
  }

  receive(message: MemberMessage) {
    this.received.push(message);
    setTimeout(() => {
      if (message.type === 'ping') this.send({ ...message, type: 'pong', serverMs: this.nowMs });
      if (message.type === 'command') this.command(message, message.n);
      if (message.type !== 'join') return;
      if (!this.timeline.version) this.timeline = message.timeline ?? this.timeline;
      const you = {
        id: 'you',
        name: message.name ?? '',
        host: message.hostKey === 'secret',
        state: 'ready' as const,
      };
      this.send({
        type: 'welcome',
        you: you.id,
        rules: this.rules,
        timeline: this.timeline,
        members: [you],
      });
    }, this.delayMs);
  }
}

/** A rig whose viewer is about to join a room. */
export async function roomRig(options?: PaceOptions, extra?: Partial<Player>) {
  const room = (FakeSocket.room = new FakeRoom());
  const document = Object.assign(new EventTarget(), { hidden: false });
  vi.stubGlobal('WebSocket', FakeSocket);
  vi.stubGlobal('document', document);
  const parts = rig({ room: 'den', ...options }, extra);
  await vi.dynamicImportSettled();
  const offsetMs = () => Math.abs(parts.media.currentTime * 1000 - room.positionMs);
  return { ...parts, room, document, offsetMs };
}

/** A rig whose viewer has joined a playing room a minute in, with one seek. */
export async function watching(options?: PaceOptions, rules?: Partial<RoomRules>) {
  const parts = await roomRig(options);
  Object.assign(parts.room.rules, rules);
  parts.room.command({ paused: false, positionMs: 60_000 });
  await parts.pass(4000);
  if (parts.offsetMs() > 5) throw new Error('The viewer did not reach the room.');
  return parts;
}
