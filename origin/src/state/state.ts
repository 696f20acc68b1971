import type { Tagger } from '../coloring/tagger.js';
import type { Pacer } from '../pacing/pacer.js';
import type { RoomStore } from '../rooms/store.js';

/** Reports in, hints out. `overview` and `viewerCount` tell of the titles that this origin plans. */
export type Pacing = Pick<Pacer, 'report' | 'catchUp' | 'sighted' | 'overview' | 'viewerCount'>;

/** Counts in, tags out. */
export type Tagging = Pick<Tagger, 'countViewer' | 'countViewings' | 'standing'>;

export interface StateHealth {
  store: 'memory' | 'redis';
  /** False while Redis is out of reach. The origin serves on, so this is no reason to be unready. */
  connected: boolean;
  /** The origins that share this state, this one included. */
  origins: number;
  /** Reports, counts and room events that could not be passed to another origin. */
  droppedMessages: number;
}

/** What an origin remembers between requests. Every method answers at once, from memory. */
export interface State {
  readonly pacer: Pacing;
  /** Knows no title until `ready`. */
  readonly tagger: Tagging;
  readonly rooms: RoomStore;
  /** Settles once the titles have their tags. It does not fail for want of Redis. */
  readonly ready: Promise<void>;
  health(): StateHealth;
  /** Saves what is kept, and hands over what is shared. Safe to call twice. */
  close(): Promise<void>;
}
