import type { Item, Place } from './item.js';
import type { Queue } from './queue.js';

/** A stored item. Policies keep their books on it, so that a hit needs no second look-up. */
export class Entry<V = unknown> {
  queue: Queue | undefined = undefined;
  older: Entry | undefined = undefined;
  newer: Entry | undefined = undefined;
  /** For a heap. */
  score = 0;
  slot = -1;
  /** The policy's own number: a count of uses, or a time. */
  mark = 0;

  constructor(
    readonly item: Item,
    readonly value: V,
  ) {}
}

/** Decides what leaves a full cache. The cache holds the values and the byte budget. */
export interface Policy {
  add(entry: Entry, nowMs: number): void;
  hit(entry: Entry, nowMs: number): void;
  remove(entry: Entry): void;
  /**
   * Removes and returns the entry to lose next; never called on an empty policy. `newcomer` has
   * just been added and needs the room. To return it is to decline it.
   */
  evict(nowMs: number, newcomer: Entry): Entry;
  /** Removes and returns one more entry once there is room, if the policy wants it gone. */
  evictSurplus?(nowMs: number, newcomer: Entry): Entry | undefined;
  request?(place: Place, nowMs: number, viewerId?: string): void;
  leave?(titleId: string, viewerId: string, nowMs: number): void;
  setTag?(titleId: string, tag: string, nowMs: number): void;
}

export interface PolicySettings {
  capacityBytes: number;
  /** The period over which requests are counted. */
  windowMs: number;
  color?: string | undefined;
}
