import { attach } from './attach.js';
import { adaptShaka, type ShakaPlayer } from './players/shaka.js';
import type { Pace, PaceOptions } from './types.js';

export type * from './types.js';
export type { ShakaPlayer };

/** Paces a Shaka player, before or after it has a source or an element. */
export function attachShaka(player: ShakaPlayer, options?: PaceOptions): Pace {
  return attach((host) => adaptShaka(player, host), options);
}
