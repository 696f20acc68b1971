// Belady's rule with predictions in place of foresight: evict, or decline, the segment that is
// needed last. It is next needed by the nearest viewer behind it, or else by the next arrival.
//
// Predictions move as viewers come and go, and to update them all would be a scan. So a segment is
// rescored when it is asked for, before it is evicted, and in turn, one at each eviction.
import { Audience } from '../audience.js';
import { Heap } from '../heap.js';
import { isTimed, type Place, type TimedPlace } from '../item.js';
import type { Entry, Policy, PolicySettings } from '../policy.js';
import { Queue } from '../queue.js';

/** The most candidates rescored for one eviction. This spares those that gained a viewer. */
const MAX_RECHECKS = 32;
/** Kept for manifests and init segments, which are small and which every arrival waits on. */
const UNTIMED_SHARE = 0.02;

export class NextUse implements Policy {
  readonly #audience: Audience;
  readonly #untimedFloorBytes: number;
  /** Scored by the negative of their next use, so that the lowest is needed last. */
  readonly #segments = new Heap<Entry>();
  readonly #leastRecentlyScored = new Queue();
  /** Items with no position, by last use, which is their `mark`. */
  readonly #untimed = new Queue();
  #lastHit: Entry | undefined;
  /** Its score is fresh until the next request. */
  #newcomer: Entry | undefined;

  constructor({ capacityBytes, windowMs }: PolicySettings) {
    this.#audience = new Audience(windowMs);
    this.#untimedFloorBytes = capacityBytes * UNTIMED_SHARE;
  }

  get isEmpty(): boolean {
    return this.#segments.size === 0 && !this.#untimed.oldest;
  }

  add(entry: Entry, nowMs: number): void {
    if (isTimed(entry.item.place)) {
      this.#score((this.#newcomer = entry), nowMs);
    } else {
      entry.mark = nowMs;
      this.#untimed.push(entry);
    }
  }

  hit(entry: Entry, nowMs: number): void {
    if (entry.queue === this.#untimed) this.add(this.#untimed.remove(entry), nowMs);
    // The viewer is still behind this segment until `request` moves it on.
    else this.#lastHit = entry;
  }

  request(place: Place, nowMs: number, viewerId?: string): void {
    if (isTimed(place)) this.#audience.request(place, nowMs, viewerId);
    if (this.#lastHit) this.#score(this.#lastHit, nowMs);
    this.#lastHit = this.#newcomer = undefined;
  }

  leave(titleId: string, viewerId: string): void {
    this.#audience.leave(titleId, viewerId);
  }

  remove(entry: Entry): Entry {
    if (entry === this.#lastHit) this.#lastHit = undefined;
    if (entry === this.#newcomer) this.#newcomer = undefined;
    if (entry.slot >= 0) this.#segments.remove(entry);
    return entry.queue!.remove(entry);
  }

  evict(nowMs: number): Entry {
    const segment = this.#neededLast(nowMs);
    const untimed = this.#untimed.oldest;
    if (!segment || !untimed) return this.remove((segment ?? untimed)!);
    // With no position to go by, expect an item to stay idle as long again as it has been.
    const untimedUseMs = nowMs + (nowMs - untimed.mark);
    const untimedGoes =
      this.#untimed.bytes > this.#untimedFloorBytes && untimedUseMs > -segment.score;
    return this.remove(untimedGoes ? untimed : segment);
  }

  #neededLast(nowMs: number): Entry | undefined {
    if (this.#segments.size === 0) return undefined;
    // This finds the segments whose viewer has gone.
    this.#score(this.#leastRecentlyScored.oldest!, nowMs);
    for (let checks = 0; checks < MAX_RECHECKS; checks++) {
      const candidate = this.#segments.lowest!;
      if (candidate === this.#newcomer) break;
      this.#score(candidate, nowMs);
      if (candidate === this.#segments.lowest) break;
    }
    return this.#segments.lowest;
  }

  #score(entry: Entry, nowMs: number): void {
    this.#segments.set(entry, -this.#audience.nextUseMs(entry.item.place as TimedPlace, nowMs));
    entry.queue?.remove(entry);
    this.#leastRecentlyScored.push(entry);
  }
}
