import { attach } from './attach.js';
import { adaptHls, type HlsPlayer } from './players/hls.js';
import type { Pace, PaceOptions } from './types.js';

export type * from './types.js';
export type { HlsPlayer };

/** Paces an hls.js player, before or after it has a source or an element. */
export function attachHls(hls: HlsPlayer, options?: PaceOptions): Pace {
  return attach((host) => adaptHls(hls, host), options);
}
