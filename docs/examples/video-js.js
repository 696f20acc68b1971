import { attach } from 'paceline/adapter';
import videojs from 'video.js';

export function attachVideoJs(player, options) {
  return attach((host) => {
    const listeners = { loadstart: host.update, emptied: host.restart, dispose: host.destroy };
    for (const [type, listener] of Object.entries(listeners)) {
      player.on(type, listener);
      host.signal.addEventListener('abort', () => player.off(type, listener));
    }
    return {
      media: () => player.el().querySelector('video'),
      // For HLS and DASH, the element's own source is a blob.
      source: () => player.currentSrc(),
    };
  }, options);
}

/** Plays a URL, paced. With `room`, the id of a room, it plays in step with the room. */
export function play(video, src, room) {
  const player = videojs(video, { controls: true, autoplay: 'muted' });
  const pace = attachVideoJs(player, { room });
  player.src(src);
  return { player, pace };
}
