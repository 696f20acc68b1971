import { LRUCache } from 'lru-cache';
import type { Timeline } from '../../../sdk/src/protocol/index.js';
import type { JoinEvent, RoomEvent } from '../rooms/events.js';
import type { RoomOptions } from '../rooms/limits.js';
import { MemoryRoomStore } from '../rooms/memory-store.js';
import { REFUSALS } from '../rooms/refusals.js';
import { readRoomId, type RoomSpec } from '../rooms/room-id.js';
import type { Link, RoomStore } from '../rooms/store.js';
import { isNewer } from '../rooms/timeline.js';
import { type Cluster, EVERYONE } from './cluster.js';
import type { Messages } from './messages.js';

/** Rooms in use are spoken of at least this often, so that nobody takes them for expired. */
const REMIND_MS = 10 * 60_000;

/** A member whose socket is on one origin, and whose room is on another. */
interface Remote {
  roomId: string;
  /** The other origin. */
  peer: string;
  link: Link;
}

/**
 * Each room runs on one origin, its owner, and every origin keeps its timeline. When the owner
 * changes, members are hung up on: they play on, come straight back, and find the room as it was.
 */
export class SharedRoomStore implements RoomStore {
  readonly #owned: MemoryRoomStore;
  readonly #timelines: LRUCache<string, Timeline>;
  /** Our sockets in others' rooms, and others' sockets in our rooms, by link. */
  readonly #abroad = new Map<string, Remote>();
  readonly #visitors = new Map<string, Remote>();
  /** For each origin, the text that is being addressed to its members. */
  readonly #drafts = new Map<string, { links: string[]; text: string }>();
  readonly #reminder: NodeJS.Timeout;

  constructor(
    private readonly cluster: Cluster,
    options: Required<RoomOptions>,
  ) {
    const ttl = Math.ceil(options.roomExpiryMs);
    this.#timelines = new LRUCache({ maxSize: options.maxRooms, sizeCalculation: () => 1, ttl });
    this.#owned = new MemoryRoomStore(options, () => this.now(), {
      recall: (roomId) => this.#timelines.get(roomId),
      keep: (roomId, timeline) => {
        this.#timelines.set(roomId, timeline);
        cluster.send(EVERYONE, 'timeline', { roomId, timeline });
      },
    });
    const remindMs = Math.min(REMIND_MS, ttl / 2);
    this.#reminder = setInterval(() => this.#owned.keepOccupied(), remindMs).unref();

    cluster.on('change', (gone) => this.#regroup(gone));
    cluster.handle('timeline', ({ roomId, timeline }) => this.#learn(roomId, timeline));
    cluster.handle('join', (message, from) => this.#admit(message, from));
    cluster.handle('event', ({ roomId, event }) => {
      if (event.type === 'leave') this.#visitors.delete(event.link);
      this.#owned.publish(roomId, event);
    });
    cluster.handle('deliver', (message) => {
      for (const name of message.links) {
        const link = this.#abroad.get(name)?.link;
        if ('text' in message) link?.send(message.text);
        else link?.refuse(message.refusal);
      }
    });
  }

  now(): number {
    return this.cluster.link.now();
  }

  join(spec: RoomSpec, event: JoinEvent, link: Link): void {
    const roomId = spec.id;
    const peer = this.cluster.ownerOf(roomId);
    if (peer === this.cluster.id) return this.#owned.join(spec, event, link);
    this.#abroad.set(event.link, { roomId, peer, link });
    const timeline = this.#timelines.get(roomId);
    const mayOpen = timeline !== undefined || link.mayOpenRoom();
    this.cluster.send(peer, 'join', { roomId, event, mayOpen, timeline });
  }

  publish(roomId: string, event: Exclude<RoomEvent, JoinEvent>): void {
    const remote = this.#abroad.get(event.link);
    if (!remote) return this.#owned.publish(roomId, event);
    if (event.type === 'leave') this.#abroad.delete(event.link);
    this.cluster.send(remote.peer, 'event', { roomId, event });
  }

  close(): void {
    clearInterval(this.#reminder);
    for (const [link, { roomId }] of this.#abroad) this.publish(roomId, { type: 'leave', link });
    this.#owned.close();
  }

  #admit({ roomId, event, mayOpen, timeline }: Messages['join'], peer: string): void {
    const name = event.link;
    const link: Link = {
      send: (text) => this.#address(peer, name, text),
      refuse: (refusal) => {
        this.#visitors.delete(name);
        this.#post(peer);
        this.cluster.send(peer, 'deliver', { links: [name], refusal });
      },
      mayOpenRoom: () => mayOpen,
    };
    const spec = readRoomId(roomId);
    // For a moment, two origins may differ on who is there.
    if (!spec || this.cluster.ownerOf(roomId) !== this.cluster.id)
      return link.refuse(REFUSALS.moved);
    if (timeline) this.#learn(roomId, timeline);
    this.#visitors.set(name, { roomId, peer, link });
    this.#owned.join(spec, event, link);
  }

  #learn(roomId: string, timeline: Timeline): void {
    const ours = this.#timelines.get(roomId);
    if (ours && isNewer(ours, timeline)) return;
    this.#timelines.set(roomId, timeline);
    this.#owned.inherit(roomId, timeline);
  }

  #regroup(gone: string[]): void {
    const { cluster } = this;
    this.#owned.keepOccupied();
    this.#owned.handOver((roomId) => cluster.ownerOf(roomId) !== cluster.id);
    for (const [name, { roomId, peer, link }] of this.#visitors) {
      if (!gone.includes(peer)) continue;
      link.refuse(REFUSALS.moved);
      this.#owned.publish(roomId, { type: 'leave', link: name });
    }
    for (const { roomId, peer, link } of this.#abroad.values()) {
      if (gone.includes(peer) || cluster.ownerOf(roomId) !== peer) link.refuse(REFUSALS.moved);
    }
  }

  /** What goes to a whole room crosses Redis once for each origin, not for each member. */
  #address(peer: string, name: string, text: string): void {
    const draft = this.#drafts.get(peer);
    if (draft?.text === text) return void draft.links.push(name);
    this.#post(peer);
    this.#drafts.set(peer, { links: [name], text });
    queueMicrotask(() => this.#post(peer));
  }

  #post(peer: string): void {
    const draft = this.#drafts.get(peer);
    this.#drafts.delete(peer);
    if (draft) this.cluster.send(peer, 'deliver', draft);
  }
}
