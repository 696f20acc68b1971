export type { RetimedStream, Warp } from './model.js';
export { StreamRetimer } from './retimer.js';
export { RUN_RATE, type Runs } from './run.js';
export { steadyWarp } from './warp.js';
