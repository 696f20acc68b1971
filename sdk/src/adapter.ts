/** For players that have no adapter of their own. See docs/adapters.md. */
export { attach } from './attach.js';
export type { Adapter, HeaderReader, Host, Player, ResponseKind } from './players/player.js';
export type * from './types.js';
