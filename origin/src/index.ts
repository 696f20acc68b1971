export { InputError } from './errors.js';
export { createOrigin, type Origin } from './http/origin.js';
export type { TitleListing } from './http/titles.js';
export type { OriginOptions } from './options.js';
export type { PacingMode } from './pacing/pacer.js';
