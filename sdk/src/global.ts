/** The script-tag build, whose exports become the global `Paceline`. */
export { attach } from './attach.js';
export { attachDash } from './dash.js';
export { attachHls } from './hls.js';
export { attachMedia } from './index.js';
export { attachShaka } from './shaka.js';
