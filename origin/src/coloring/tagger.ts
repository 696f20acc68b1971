import type { Tag, VersionedTag } from '../../../sdk/src/protocol/index.js';
import { UsageError } from '../errors.js';
import {
  closeWindow,
  type Counts,
  type Demand,
  MAX_REQUEST_GAP_MS,
  noDemand,
  record,
} from '../popularity/demand.js';
import { DistinctViewers } from '../popularity/distinct-viewers.js';
import { LOOKS_PER_WINDOW, type RemovalRule } from '../popularity/thresholds.js';
import { atOnce, type Work } from '../slices.js';
import { MAX_COLORS } from './pattern.js';
import type { Tier } from './plan.js';
import { peerCosts } from './separators.js';
import { TierColoring } from './tier-coloring.js';

/** More than any edge has to report at once, and small enough that sums stay exact. */
const MAX_VIEWINGS_PER_CALL = 1e9;

const RETAGS_AT_ONCE = 2000;
const FORGOTTEN_VIEWINGS = 0.01;

export interface TaggerOptions {
  colors: number;
  edgeCapacityBytes: number;
  /** A topology's tiers, top tier first, in place of one tier of `colors` and `edgeCapacityBytes`. */
  tiers?: readonly Tier[];
  windowMs: number;
  removal?: RemovalRule;
}

export interface Standing extends VersionedTag {
  /** From 1, as of the last window that closed. */
  rank: number;
  /** Estimated viewings per window. */
  viewings: number;
}

/** All that is worth keeping across a restart, as plain JSON. Titles are in order of rank. */
export interface TaggerSnapshot {
  titles: SavedTitle[];
}

export interface SavedTitle extends VersionedTag, Counts {
  id: string;
}

interface Entry extends Demand {
  readonly id: string;
  sizeBytes: number;
  rank: number;
  tag: Tag;
  version: number;
}

/** Counts viewings, ranks the titles every window, and keeps each one's tag. */
export class Tagger {
  /** Nearest the viewers first. */
  readonly #tiers: TierColoring<Entry>[];
  readonly #windowMs: number;
  readonly #viewers = new DistinctViewers();
  #entries = new Map<string, Entry>();
  #ranked: Entry[] = [];
  #windowStartMs: number;
  #looksDone = 0;
  #version = 0;
  readonly #digits: number;
  /** Restored titles that the library does not have, or not yet. */
  #absent = new Map<string, SavedTitle>();
  /** Set from a restore until the next plan, which makes the restored tags fit the budget. */
  #isRestored = false;
  /** Rises when the titles are changed from outside, which voids a plan under way. */
  #edition = 0;

  /** Times count from the epoch: tag versions derive from them, so as to rise across restarts. */
  constructor(options: TaggerOptions, nowMs: number) {
    const { colors, edgeCapacityBytes, windowMs, removal = 'bounded' } = options;
    for (const tier of options.tiers ?? [{ colors, edgeCapacityBytes }]) checkTier(tier);
    if (!(windowMs > 0)) throw new UsageError(`windowMs is ${windowMs}; give a number above 0`);
    const tiers = options.tiers ?? [{ colors, edgeCapacityBytes, costs: peerCosts(colors) }];
    this.#tiers = tiers.map((tier) => new TierColoring<Entry>(tier, removal)).reverse();
    this.#digits = tiers.reduce((sum, tier) => sum + tier.colors, 0);
    this.#windowMs = windowMs;
    this.#windowStartMs = nowMs;
  }

  /** Replaces the library. Titles that stay keep their counts, and their tags if there is room. */
  setTitles(titles: readonly { id: string; sizeBytes: number }[], nowMs: number): void {
    const entries = new Map<string, Entry>();
    for (const { id, sizeBytes } of titles) {
      const entry = this.#entries.get(id) ?? newEntry(id);
      entry.sizeBytes = sizeBytes;
      entries.set(id, entry);
      const saved = this.#absent.get(id);
      if (saved && this.#absent.delete(id)) this.#adopt(entry, saved);
    }
    this.#entries = entries;
    this.#ranked = [...entries.values()];
    this.#edition++;
    atOnce(this.#replanning(nowMs));
  }

  snapshot(): TaggerSnapshot {
    const titles = this.#ranked.map(({ id, viewings, count, tag, version }) => ({
      id,
      viewings,
      count,
      tag,
      version,
    }));
    return { titles: [...titles, ...this.#absent.values()] };
  }

  /** Takes up the counts, ranks and tags of an earlier run, or of another origin. */
  restore({ titles }: TaggerSnapshot, nowMs: number): void {
    const ranked = new Set<Entry>();
    this.#absent = new Map();
    for (const saved of titles) {
      const entry = this.#entries.get(saved.id);
      if (entry) ranked.add(this.#adopt(entry, saved));
      else this.#absent.set(saved.id, { ...saved });
      this.#version = Math.max(this.#version, saved.version, Math.floor(nowMs));
    }
    this.#ranked = [...new Set([...ranked, ...this.#ranked])];
    this.#ranked.forEach((entry, index) => (entry.rank = index + 1));
    this.#isRestored = true;
    this.#edition++;
  }

  /** Notes a request. A viewer counts once in each window in which it watches the title. */
  countViewer(titleId: string, viewerId: string, nowMs: number): void {
    const entry = this.#entries.get(titleId);
    if (entry) record(entry, this.#viewers.add(titleId, viewerId), nowMs);
  }

  /** Adds viewings, or parts of one, that come with no viewer id. */
  countViewings(titleId: string, viewings: number, nowMs: number): void {
    const entry = this.#entries.get(titleId);
    if (entry && viewings > 0 && viewings <= MAX_VIEWINGS_PER_CALL) record(entry, viewings, nowMs);
  }

  /** Takes the look, or closes the window, that is due. Call it ten or more times a window. */
  advance(nowMs: number): void {
    atOnce(this.advancing(nowMs));
  }

  /** `advance`, in steps between which requests can be answered. */
  *advancing(nowMs: number): Work {
    if (this.#isRestored) yield* this.#replanningUnlessChanged(nowMs);

    this.#windowStartMs = Math.min(this.#windowStartMs, nowMs); // The clock may have been set back.
    const elapsedMs = nowMs - this.#windowStartMs;
    if (elapsedMs >= this.#windowMs) {
      this.#windowStartMs = nowMs - (elapsedMs % this.#windowMs);
      this.#looksDone = 0;
      this.#viewers.clear();
      if (!closeWindow(this.#ranked, nowMs)) return;
      // An absent title fades as an unwatched one would, so that deleted ones are not saved forever.
      for (const saved of this.#absent.values()) {
        if ((saved.viewings /= 2) < FORGOTTEN_VIEWINGS) this.#absent.delete(saved.id);
      }
      yield* this.#replanningUnlessChanged(nowMs);
      return;
    }
    const looksDue = Math.floor((LOOKS_PER_WINDOW * elapsedMs) / this.#windowMs);
    if (looksDue > this.#looksDone && elapsedMs >= MAX_REQUEST_GAP_MS) {
      this.#looksDone = looksDue;
      this.#look(nowMs);
    }
  }

  standing(titleId: string): Standing | undefined {
    const entry = this.#entries.get(titleId);
    if (!entry) return undefined;
    const { rank, tag, version, viewings } = entry;
    return { rank, tag, version, viewings };
  }

  #adopt(entry: Entry, { viewings, count, tag, version }: SavedTitle): Entry {
    Object.assign(entry, { viewings, count });
    // A tag made for other colors means nothing here.
    if (tag.length !== this.#digits) return entry;
    this.#tiers.reduce((rest, tier) => tier.adopt(entry, rest), tag);
    return Object.assign(entry, { tag, version });
  }

  *#replanningUnlessChanged(nowMs: number): Work {
    const edition = this.#edition;
    const work = this.#replanning(nowMs);
    do yield;
    while (edition === this.#edition && !work.next().done);
  }

  *#replanning(nowMs: number): Work {
    this.#ranked.sort((a, b) => b.viewings - a.viewings || (a.id < b.id ? -1 : 1));
    this.#ranked.forEach((entry, index) => (entry.rank = index + 1));
    // The most popular titles go nearest the viewers, and each tier above plans for what is left.
    let left = this.#ranked;
    yield;
    for (const tier of this.#tiers) left = yield* tier.replanning(left);
    yield;
    this.#isRestored = false;

    this.#nextVersion(nowMs);
    for (const entry of this.#ranked) {
      this.#retag(entry);
      if (entry.rank % RETAGS_AT_ONCE === 0) yield;
    }
  }

  #look(nowMs: number): void {
    this.#nextVersion(nowMs);
    for (const tier of this.#tiers) {
      const { dropped, risen } = tier.look(this.#looksDone);
      // The past of a dropped title no longer speaks for it, or the next plan would bring it back.
      for (const title of dropped) {
        const pace = (title.count * LOOKS_PER_WINDOW) / this.#looksDone;
        title.viewings = Math.min(title.viewings, pace);
      }
      for (const title of [...dropped, ...risen]) this.#retag(title);
    }
  }

  #nextVersion(nowMs: number): void {
    this.#version = Math.max(this.#version + 1, Math.floor(nowMs));
  }

  #retag(entry: Entry): void {
    const tag = this.#tiers.reduce((lower, tier) => tier.digitsOf(entry) + lower, '');
    if (tag === entry.tag) return;
    entry.tag = tag;
    entry.version = this.#version;
  }
}

function checkTier({ colors, edgeCapacityBytes }: Omit<Tier, 'costs'>): void {
  if (!Number.isInteger(colors) || colors < 1 || colors > MAX_COLORS) {
    throw new UsageError(`colors is ${colors}; give a whole number from 1 to ${MAX_COLORS}`);
  }
  if (!(edgeCapacityBytes > 0)) {
    throw new UsageError(`edgeCapacityBytes is ${edgeCapacityBytes}; give a number above 0`);
  }
}

function newEntry(id: string): Entry {
  return { id, sizeBytes: 0, rank: 0, tag: '', version: 0, ...noDemand() };
}
