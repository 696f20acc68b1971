import type { Tag, VersionedTag } from '../../../sdk/src/protocol/index.js';
import { UsageError } from '../errors.js';
import {
  closeWindow,
  type Demand,
  MAX_REQUEST_GAP_MS,
  noDemand,
  record,
} from '../popularity/demand.js';
import { DistinctViewers } from '../popularity/distinct-viewers.js';
import { LOOKS_PER_WINDOW, type RemovalRule } from '../popularity/thresholds.js';
import { look } from './look.js';
import { MAX_COLORS, type Pattern, toTag } from './pattern.js';
import { type Plan, planTier, type Tier } from './plan.js';
import { peerCosts } from './separators.js';

/** More than any edge has to report at once, and small enough that sums stay exact. */
const MAX_VIEWINGS_PER_CALL = 1e9;

export interface TaggerOptions {
  colors: number;
  edgeCapacityBytes: number;
  windowMs: number;
  removal?: RemovalRule;
}

export interface Standing extends VersionedTag {
  /** From 1, as of the last window that closed. */
  rank: number;
  /** Estimated viewings per window. */
  viewings: number;
}

interface Entry extends Demand {
  readonly id: string;
  sizeBytes: number;
  rank: number;
  pattern: Pattern;
  tag: Tag;
  version: number;
}

/** Counts viewings, ranks the titles every window, and keeps each one's tag. */
export class Tagger {
  readonly #tier: Tier;
  readonly #windowMs: number;
  readonly #removal: RemovalRule;
  readonly #viewers = new DistinctViewers();
  #entries = new Map<string, Entry>();
  #ranked: Entry[] = [];
  #plan: Plan<Entry>;
  #windowStartMs: number;
  #looksDone = 0;
  #version = 0;

  /** Times count from the epoch: tag versions derive from them, so as to rise across restarts. */
  constructor(options: TaggerOptions, nowMs: number) {
    const { colors, edgeCapacityBytes, windowMs, removal = 'bounded' } = options;
    if (!Number.isInteger(colors) || colors < 1 || colors > MAX_COLORS) {
      throw new UsageError(`colors is ${colors}; give a whole number from 1 to ${MAX_COLORS}`);
    }
    for (const [name, value] of Object.entries({ edgeCapacityBytes, windowMs })) {
      if (!(value > 0)) throw new UsageError(`${name} is ${value}; give a number above 0`);
    }
    this.#tier = { colors, edgeCapacityBytes, costs: peerCosts(colors) };
    this.#windowMs = windowMs;
    this.#removal = removal;
    this.#windowStartMs = nowMs;
    this.#plan = planTier([], this.#tier, removal);
  }

  /** Replaces the library. Titles that stay keep their counts, and their tags if there is room. */
  setTitles(titles: readonly { id: string; sizeBytes: number }[], nowMs: number): void {
    const entries = new Map<string, Entry>();
    for (const { id, sizeBytes } of titles) {
      const entry = this.#entries.get(id) ?? newEntry(id);
      entry.sizeBytes = sizeBytes;
      entries.set(id, entry);
    }
    this.#entries = entries;
    this.#ranked = [...entries.values()];
    this.#replan(nowMs);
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
    this.#windowStartMs = Math.min(this.#windowStartMs, nowMs); // The clock may have been set back.
    const elapsedMs = nowMs - this.#windowStartMs;
    if (elapsedMs >= this.#windowMs) {
      this.#windowStartMs = nowMs - (elapsedMs % this.#windowMs);
      this.#looksDone = 0;
      this.#viewers.clear();
      if (closeWindow(this.#ranked, nowMs)) this.#replan(nowMs);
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

  #replan(nowMs: number): void {
    this.#ranked.sort((a, b) => b.viewings - a.viewings || (a.id < b.id ? -1 : 1));
    this.#ranked.forEach((entry, index) => (entry.rank = index + 1));
    this.#plan = planTier(this.#ranked, this.#tier, this.#removal);

    const patterns = new Uint16Array(this.#ranked.length);
    for (const { title, pattern } of this.#plan.colored) patterns[title.rank - 1] = pattern;
    this.#nextVersion(nowMs);
    this.#ranked.forEach((entry, index) => this.#retag(entry, patterns[index]!));
  }

  #look(nowMs: number): void {
    const { classes, budget } = this.#plan;
    const { dropped, risen } = look(this.#ranked, classes, this.#looksDone);
    // The past of a dropped title no longer speaks for it, or the next plan would bring it back.
    for (const { title } of dropped) {
      title.viewings = Math.min(title.viewings, (title.count * LOOKS_PER_WINDOW) / this.#looksDone);
    }
    this.#nextVersion(nowMs);
    for (const { title, copies } of [...dropped, ...risen]) {
      this.#retag(title, budget.retake(title, copies));
    }
  }

  #nextVersion(nowMs: number): void {
    this.#version = Math.max(this.#version + 1, Math.floor(nowMs));
  }

  #retag(entry: Entry, pattern: Pattern): void {
    if (entry.tag !== '' && entry.pattern === pattern) return;
    entry.pattern = pattern;
    entry.tag = toTag(pattern, this.#tier.colors);
    entry.version = this.#version;
  }
}

function newEntry(id: string): Entry {
  return { id, sizeBytes: 0, rank: 0, pattern: 0, tag: '', version: 0, ...noDemand() };
}
