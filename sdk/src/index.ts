import { attach } from './attach.js';
import { adaptMediaElement } from './players/media-element.js';
import type { Pace, PaceOptions } from './types.js';

export type * from './types.js';

/** Paces a bare `<video>` or `<audio>`, before or after it has a source. */
export function attachMedia(media: HTMLMediaElement, options?: PaceOptions): Pace {
  return attach((host) => adaptMediaElement(media, host), options);
}
