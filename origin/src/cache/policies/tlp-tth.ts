// TLP-TTH (Nakazato): each title has a quota in proportion to its requests, and each segment a
// hold time, raised to when a viewer behind it will reach it. To store a segment, a title over its
// quota evicts its two lowest hold times, one at its quota its lowest, and one under it the lowest
// of another title.
//
// Raising every segment ahead of each request would be a scan. Hold times only rise, so they are
// brought up to date when they come up for eviction.
import { Heap, type Scored } from '../heap.js';
import { isTimed, type Place } from '../item.js';
import { PeriodCounts } from '../period-counts.js';
import type { Entry, Policy, PolicySettings } from '../policy.js';

/** The most hold times updated for one eviction, after which the lowest of those goes. */
const MAX_RECHECKS = 16;
const MAX_STEPS = 64;
const MAX_RENDITIONS = 64;
/** Items with no place share one quota. */
const NO_TITLE = '';

/** A viewer was at `startMs`, and reaches any later position at that position plus `offsetMs`. */
interface Step {
  startMs: number;
  offsetMs: number;
}

class Title implements Scored {
  score = 0;
  slot = -1;
  bytes = 0;
  readonly entries = new Heap<Entry>();
  /** By rendition, the requests that no other outlasts. Both fields rise along each list. */
  readonly #steps = new Map<string | undefined, Step[]>();

  note(rendition: string | undefined, startMs: number, nowMs: number): void {
    const steps = this.#steps.get(rendition) ?? [];
    if (steps.length === 0 && this.#steps.size < MAX_RENDITIONS) this.#steps.set(rendition, steps);
    const offsetMs = nowMs - startMs;
    const at = steps.findLastIndex((step) => step.startMs <= startMs) + 1;
    if (at > 0 && steps[at - 1]!.offsetMs >= offsetMs) return;
    let end = at;
    while (end < steps.length && steps[end]!.offsetMs <= offsetMs) end++;
    steps.splice(at, end - at, { startMs, offsetMs });
    if (steps.length > MAX_STEPS) steps.shift();
  }

  holdMs({ item: { place }, score }: Entry): number {
    if (!isTimed(place)) return score;
    const step = this.#steps.get(place.rendition)?.findLast((it) => it.startMs <= place.startMs);
    return step ? Math.max(score, place.startMs + step.offsetMs) : score;
  }
}

export class TlpTth implements Policy {
  readonly #capacityBytes: number;
  readonly #counts: PeriodCounts;
  readonly #titles = new Map<string, Title>();
  /** Scored by their lowest hold time. */
  readonly #ranking = new Heap<Title>();

  constructor({ capacityBytes, windowMs }: PolicySettings) {
    this.#capacityBytes = capacityBytes;
    this.#counts = new PeriodCounts(windowMs);
  }

  add(entry: Entry, nowMs: number): void {
    const titleId = titleIdOf(entry);
    if (!this.#titles.has(titleId)) this.#titles.set(titleId, new Title());
    this.#titleOf(entry).bytes += entry.item.sizeBytes;
    entry.score = nowMs;
    this.hit(entry, nowMs);
  }

  hit(entry: Entry, nowMs: number): void {
    if (!entry.item.place) this.#counts.add(NO_TITLE, 1, nowMs);
    this.#hold(this.#titleOf(entry), entry, Math.max(entry.score, nowMs));
  }

  request(place: Place, nowMs: number): void {
    this.#counts.add(place.titleId, 1, nowMs);
    if (isTimed(place))
      this.#titles.get(place.titleId)?.note(place.rendition, place.startMs, nowMs);
  }

  remove(entry: Entry): Entry {
    const title = this.#titleOf(entry);
    title.entries.remove(entry);
    title.bytes -= entry.item.sizeBytes;
    if (title.entries.lowest) {
      this.#ranking.set(title, title.entries.lowest.score);
    } else {
      this.#ranking.remove(title);
      this.#titles.delete(titleIdOf(entry));
    }
    return entry;
  }

  evict(_nowMs: number, newcomer: Entry): Entry {
    const own = this.#titleOf(newcomer);
    const paysItself =
      this.#ranking.size === 1 || (own.entries.size > 1 && this.#overBytes(newcomer) > 0);
    return this.#evictLowest(
      newcomer,
      paysItself ? () => own : () => this.#ranking.lowestExcept(own)!,
    );
  }

  evictSurplus(_nowMs: number, newcomer: Entry): Entry | undefined {
    const own = this.#titleOf(newcomer);
    const over = own.entries.size > 1 && this.#overBytes(newcomer) >= newcomer.item.sizeBytes;
    return over ? this.#evictLowest(newcomer, () => own) : undefined;
  }

  #evictLowest(newcomer: Entry, nextTitle: () => Title): Entry {
    let lowest: Entry | undefined;
    for (let checks = 0; checks < MAX_RECHECKS; checks++) {
      const title = nextTitle();
      const entry = title.entries.lowestExcept(newcomer)!;
      if (lowest && lowest.score <= entry.score) break;
      this.#hold(title, entry, title.holdMs(entry));
      if (!lowest || entry.score < lowest.score) lowest = entry;
    }
    return this.remove(lowest!);
  }

  #hold(title: Title, entry: Entry, untilMs: number): void {
    title.entries.set(entry, untilMs);
    this.#ranking.set(title, title.entries.lowest!.score);
  }

  /** How far the entry's title is over its quota. */
  #overBytes(entry: Entry): number {
    return this.#titleOf(entry).bytes - this.#capacityBytes * this.#counts.share(titleIdOf(entry));
  }

  #titleOf(entry: Entry): Title {
    return this.#titles.get(titleIdOf(entry))!;
  }
}

function titleIdOf(entry: Entry): string {
  return entry.item.place?.titleId ?? NO_TITLE;
}
