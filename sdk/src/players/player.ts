import type { EdgeInfo } from '../protocol/info.js';
import type { Tag } from '../protocol/tag.js';

/** Reads one header of a response, by its lower-case name. */
export type HeaderReader = (name: string) => string | null | undefined;

export type ResponseKind = 'source' | 'segment';

/** What the SDK needs to know of a player. The SDK asks whenever it needs a value. */
export interface Player {
  media(): HTMLMediaElement | null | undefined;
  /** The URL of the manifest or file that is loaded. A new one starts a new viewing. */
  source(): string | null | undefined;
  /** The element's `currentTime` at the title's first video frame. Default: 0. */
  firstFrameSeconds?(): number;
  /** Why the rate must be left alone for now, if it must. */
  busy?(): 'ad' | 'catch-up' | undefined;
  /** Sets the forward buffer until `signal` aborts, unless the application has set it. */
  setForwardBuffer?(seconds: number, signal: AbortSignal): void;
  /** Sends segment requests to an edge, until the itinerary's `signal` aborts. */
  route?(itinerary: Itinerary): Promise<void>;
  /** True if the player's requests are hidden from scripts, as a bare element's are. */
  opaque?: boolean;
}

/** What routing needs of a viewing whose server lists edges. */
export interface Itinerary {
  edges: EdgeInfo[];
  /** The document that listed them. */
  infoUrl: string;
  /** Aborts when the viewing ends. */
  signal: AbortSignal;
  /** The id that all forms of the title share, once a response has given it. */
  title(): string | undefined;
  tag(): Tag | undefined;
  /** Has another node pace the viewer. `rebase` gives its address for one of the first node's. */
  moveTo(rebase: (url: string) => string, edgeName?: string): void;
}

/** What an adapter tells the SDK. None of these throws. */
export interface Host {
  /** Aborts on `destroy()`. The adapter then undoes all that it did. */
  signal: AbortSignal;
  /** Something that {@link Player} answers may have changed. */
  update: () => void;
  /** The viewing is over, even if the same source is loaded again. */
  restart: () => void;
  /** The URL to fetch in place of a whole segment's, if a report can ride on it. */
  request: (url: string) => string | undefined;
  /** A response has come. The kind `source` marks the one for `source()`, after any redirect. */
  response: (url: string, header: HeaderReader, kind?: ResponseKind) => void;
  destroy: () => void;
}

/** Hooks into a player. It must not call `host` before it has returned. */
export type Adapter = (host: Host) => Player;
