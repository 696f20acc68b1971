import Hls from 'hls.js';
import shaka from 'shaka-player';
import { attachHls } from '../../sdk/src/hls.js';
import { type Pace, attachMedia } from '../../sdk/src/index.js';
import { attachShaka } from '../../sdk/src/shaka.js';

export interface Player {
  pace: Pace;
  destroy(): void;
}

export interface PlayerKind {
  name: string;
  format: string;
  open(video: HTMLVideoElement, startS: number, onFault: () => void): Player;
}

const clipUrl = (form = ''): string => new URL(`media/clip.mp4${form}`, document.baseURI).href;

export const PLAYER_KINDS: readonly PlayerKind[] = [
  {
    name: 'hls.js',
    format: 'HLS',
    open(video, startS, onFault) {
      const hls = new Hls({ startPosition: startS });
      hls.on(Hls.Events.ERROR, (_event, { fatal }) => {
        if (fatal) onFault();
      });
      hls.loadSource(clipUrl('/index.m3u8'));
      hls.attachMedia(video);
      return { pace: attachHls(hls), destroy: () => hls.destroy() };
    },
  },
  {
    name: 'Shaka',
    format: 'DASH',
    open(video, startS, onFault) {
      const player = new shaka.Player();
      player
        .attach(video)
        .then(() => player.load(clipUrl('/index.mpd'), startS))
        .catch(onFault);
      return { pace: attachShaka(player), destroy: () => void player.destroy() };
    },
  },
  {
    name: '<video>',
    format: 'MP4',
    open(video, startS) {
      video.preload = 'auto';
      video.src = clipUrl();
      video.currentTime = startS;
      return {
        pace: attachMedia(video),
        destroy() {
          video.removeAttribute('src');
          video.load();
        },
      };
    },
  },
];
