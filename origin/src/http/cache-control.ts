/** For manifests: the tag can change at any time, and a live playlist does. */
export const ALWAYS_CHECK = 'no-cache';
/** For a playlist that was written for one viewer. */
export const ONE_VIEWER = 'private, no-store';
/** For a year, which is the longest that caches go by. */
export const IMMUTABLE = 'max-age=31536000, immutable';

/** Not `public`, which would let a shared cache keep the answer to an authorized request. */
export const keepFor = (maxAgeMs: number): string => `max-age=${Math.floor(maxAgeMs / 1000)}`;
