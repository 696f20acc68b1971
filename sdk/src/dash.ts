import { attach } from './attach.js';
import { adaptDash, type DashPlayer } from './players/dash.js';
import type { Pace, PaceOptions } from './types.js';

export type * from './types.js';
export type { DashPlayer };

/** Paces a dash.js player, before or after `initialize()`. */
export function attachDash(player: DashPlayer, options?: PaceOptions): Pace {
  return attach((host) => adaptDash(player, host), options);
}
