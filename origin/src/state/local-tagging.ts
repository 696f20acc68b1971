import { now } from '../clock.js';
import type { Standing, Tagger } from '../coloring/tagger.js';
import type { Work } from '../slices.js';
import type { Tagging } from './state.js';

export interface SizedTitle {
  id: string;
  sizeBytes: number;
}

/** The counts and tags of an origin that works alone. */
export class LocalTagging implements Tagging {
  /** Undefined until the library has been read. */
  protected tagger: Tagger | undefined;
  protected titles = new Map<string, SizedTitle>();

  /** `tagger` has been given `titles` already. */
  start(tagger: Tagger, titles: readonly SizedTitle[]): void {
    this.tagger = tagger;
    this.titles = byId(titles);
  }

  setTitles(titles: readonly SizedTitle[]): void {
    this.titles = byId(titles);
    this.applyTitles();
  }

  countViewer(titleId: string, viewerId: string, nowMs: number): void {
    this.tagger?.countViewer(titleId, viewerId, nowMs);
  }

  countViewings(titleId: string, viewings: number, nowMs: number): void {
    this.tagger?.countViewings(titleId, viewings, nowMs);
  }

  standing(titleId: string): Standing | undefined {
    return this.tagger?.standing(titleId);
  }

  *advancing(nowMs: number): Work {
    if (this.tagger) yield* this.tagger.advancing(nowMs);
  }

  close(): void {
    // Nothing is owed to anyone.
  }

  protected applyTitles(): void {
    this.tagger?.setTitles([...this.titles.values()], now());
  }
}

function byId(titles: readonly SizedTitle[]): Map<string, SizedTitle> {
  return new Map(titles.map((title) => [title.id, title]));
}
