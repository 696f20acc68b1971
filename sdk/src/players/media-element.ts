import { listen } from '../events.js';
import type { Host, Player } from './player.js';

export function adaptMediaElement(media: HTMLMediaElement, host: Host): Player {
  listen(media, 'emptied', host.restart, host.signal);
  return {
    media: () => media,
    // `currentSrc` outlives its source, and with `preload="none"` it comes before any viewing.
    source: () => (media.readyState ? media.currentSrc : null),
    opaque: true,
  };
}
