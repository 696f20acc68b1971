import type { IncomingHttpHeaders } from 'node:http';
import type { Exchange } from './delivery.js';
import type { Fetcher, FetcherHooks } from './fetcher.js';
import type { EdgeSettings } from './options.js';
import type { Piece } from './piece.js';
import type { Sources } from './sources.js';
import type { Counters } from './stats.js';
import type { Entry, Store } from './store.js';

/** `start` and `end` are both included. */
export type Answer = { status: number; start?: number; end?: number };

export interface Hooks extends Pick<FetcherHooks, 'learn'> {
  /** Applies a request's preconditions and range. */
  chooseAnswer(
    headers: IncomingHttpHeaders,
    validators: { etag: string; lastModified?: string },
    sizeBytes: number,
  ): Answer;
  /** Called once for each answer. Returns fields to add to it. */
  attend(exchange: Exchange, piece: Piece, shareOfFile: number): string[];
  /** Called after a GET has been answered from the store. */
  onHit(exchange: Exchange, entry: Entry): void;
}

/** What it takes to answer a request. */
export interface Parts {
  settings: EdgeSettings;
  /** This edge's name in `Via` and the like. */
  token: string;
  store: Store;
  fetcher: Fetcher;
  sources: Sources;
  counters: Counters;
  hooks: Hooks;
}
