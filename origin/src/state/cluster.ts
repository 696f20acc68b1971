import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../errors.js';
import { type Envelope, type Kind, type Messages, readEnvelope } from './messages.js';
import type { RedisLink } from './redis-link.js';
import { rendezvous } from './rendezvous.js';

const BEAT_MS = 400;
/** Counted in our own beats, not in time, so that a pause of ours is not held against others. */
const MISSED_BEATS = 6;
/** Gathers a busy origin's messages into few commands, and is too short for a room to feel. */
const GATHER_MS = 5;
/** Sent at once, so that neither writing nor reading a batch holds up requests. */
const MAX_BATCH = 1000;
const FAREWELL_MS = 500;
export const EVERYONE = 'all';

interface Peer {
  session: number;
  startedAtMs: number;
  missedBeats: number;
}

interface ClusterEvents {
  /** Redis can be used, for the first time or again. */
  up: [];
  /** The origins are not those they were. `gone` may have missed messages, or lost some. */
  change: [gone: string[]];
}

/**
 * The origins that can hear each other. Messages from one to another on one channel arrive in
 * order, or else the two see each other leave. With no Redis, this is a cluster of one.
 */
export class Cluster extends EventEmitter<ClusterEvents> {
  readonly id = randomBytes(9).toString('base64url');
  droppedMessages = 0;

  readonly #startedAtMs = Date.now();
  readonly #peers = new Map<string, Peer>();
  readonly #handlers = new Map<Kind, (body: never, from: string) => void>();
  readonly #outbox = new Map<string, Envelope['messages']>();
  readonly #heart = setInterval(() => this.#beat(), BEAT_MS).unref();
  #ids = [this.id];
  #session = 0;
  #missedEchoes = 0;
  #gathering: NodeJS.Timeout | undefined;
  #hasComplained = false;

  constructor(
    readonly link: RedisLink,
    private readonly onProblem: (error: Error) => void,
  ) {
    super();
    void link.open({
      channels: [EVERYONE, this.id],
      onUp: () => {
        this.#session++;
        this.#missedEchoes = 0;
        void this.#publish(EVERYONE, []);
        this.emit('up');
      },
      onDown: () => {
        void this.#flush();
        this.#forget([...this.#peers.keys()]);
      },
      onMessage: (text) => this.#receive(text),
    });
  }

  get size(): number {
    return this.#ids.length;
  }

  /** The origin that has run longest, and so has seen the most. */
  get senior(): string {
    let [senior, sinceMs] = [this.id, this.#startedAtMs];
    for (const [id, { startedAtMs }] of this.#peers) {
      if (startedAtMs < sinceMs || (startedAtMs === sinceMs && id < senior)) {
        [senior, sinceMs] = [id, startedAtMs];
      }
    }
    return senior;
  }

  ownerOf(key: string): string {
    return this.size === 1 ? this.id : rendezvous(this.#ids, key);
  }

  handle<K extends Kind>(kind: K, handler: (body: Messages[K], from: string) => void): void {
    this.#handlers.set(kind, handler);
  }

  /** `to` is an origin, or `EVERYONE` for all the others. */
  send<K extends Kind>(to: string, kind: K, body: Messages[K]): void {
    if (to === EVERYONE && this.size === 1) return;
    const batch = this.#outbox.get(to) ?? [];
    this.#outbox.set(to, batch);
    if (batch.push([kind, body]) >= MAX_BATCH) void this.#flush();
    else this.#gathering ??= setTimeout(() => void this.#flush(), GATHER_MS);
  }

  /** Says goodbye, so that the others need not wait for our silence. */
  async close(): Promise<void> {
    clearInterval(this.#heart);
    this.removeAllListeners();
    this.#handlers.clear();
    void this.#flush();
    const farewell = this.#publish(EVERYONE, [], true);
    // No beat or answer may follow it, or we would be taken for a newcomer.
    this.#session = 0;
    await Promise.race([farewell, sleep(FAREWELL_MS, undefined, { ref: false })]);
    this.link.close();
  }

  #beat(): void {
    if (!this.link.isUp) return;
    if (++this.#missedEchoes > MISSED_BEATS) return this.link.reset('it has stopped answering');
    void this.link.readClock();
    void this.#publish(EVERYONE, []);
    const silent = [...this.#peers].filter(([, peer]) => ++peer.missedBeats > MISSED_BEATS);
    this.#forget(silent.map(([id]) => id));
  }

  async #flush(): Promise<void> {
    clearTimeout(this.#gathering);
    this.#gathering = undefined;
    const batches = [...this.#outbox];
    this.#outbox.clear();
    await Promise.all(batches.map(([to, messages]) => this.#publish(to, messages)));
  }

  async #publish(to: string, messages: Envelope['messages'], isLast = false): Promise<void> {
    const [from, session, startedAtMs] = [this.id, this.#session, this.#startedAtMs];
    const envelope: Envelope = { from, session, startedAtMs, isLast, messages };
    const hearers = session && (await this.link.publish(to, JSON.stringify(envelope)));
    if (!hearers) this.droppedMessages += messages.length;
  }

  #receive(text: string): void {
    try {
      const envelope = readEnvelope(text);
      const { from } = envelope;
      if (from === this.id) return void (this.#missedEchoes = 0);
      if (envelope.isLast) return this.#forget([from]);
      this.#greet(envelope);
      for (const [kind, body] of envelope.messages) {
        this.#handlers.get(kind as Kind)?.(body as never, from);
      }
    } catch (error) {
      if (this.#hasComplained) return;
      this.#hasComplained = true;
      this.onProblem(new Error(`Ignored a message that came through Redis: ${messageOf(error)}`));
    }
  }

  #greet({ from, session, startedAtMs }: Envelope): void {
    const known = this.#peers.get(from);
    if (known?.session === session) return void (known.missedBeats = 0);
    this.#peers.set(from, { session, startedAtMs, missedBeats: 0 });
    void this.#publish(from, []);
    this.#changed(known ? [from] : []);
  }

  #forget(ids: string[]): void {
    const gone = ids.filter((id) => this.#peers.delete(id));
    if (gone.length > 0) this.#changed(gone);
  }

  #changed(gone: string[]): void {
    this.#ids = [this.id, ...this.#peers.keys()];
    this.emit('change', gone);
  }
}
