import type { ByteSource } from '../movie.js';
import type { Stream } from '../package/index.js';

/** Converts between the title's time and a player's. Both only ever rise. */
export interface Warp {
  /** Tells apart what different warps make of one stream. */
  id: string;
  toPlayedMs(titleMs: number): number;
  toTitleMs(playedMs: number): number;
}

/**
 * A stream under a warp, cut where the original is. It describes itself to the manifest and init
 * writers, but its samples and sizes may be known only to `write`.
 */
export interface RetimedStream extends Stream {
  write(index: number, source: ByteSource): Promise<Buffer>;
}
