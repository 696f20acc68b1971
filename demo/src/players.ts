import Hls from 'hls.js';
import shaka from 'shaka-player';
import { attachHls } from '../../sdk/src/hls.js';
import { type Pace, type PaceOptions, attachMedia } from '../../sdk/src/index.js';
import { attachShaka } from '../../sdk/src/shaka.js';
import type { OnSegment } from './edges/deliveries.js';
import { sourceOf } from './edges/source.js';

export const CLIP_ID = 'clip';

export interface Player {
  pace: Pace;
  destroy(): void;
}

export interface Opening {
  video: HTMLVideoElement;
  startS: number;
  /** For a player that the SDK cannot route. */
  edgeUrl?: string;
  options?: PaceOptions;
  onSegment?: OnSegment;
  onFault: () => void;
}

export interface PlayerKind {
  name: string;
  format: string;
  /** False if it reads one file, in ranges that a page cannot see. */
  segmented: boolean;
  open(opening: Opening): Player;
}

const CLIP_PATH = `media/${CLIP_ID}.mp4`;
const absolute = (path: string): string => new URL(path, document.baseURI).href;

export function openHls(
  url: string,
  { video, startS, options, onSegment, onFault }: Opening,
): Player {
  const hls = new Hls({ startPosition: startS });
  hls.on(Hls.Events.ERROR, (_event, { fatal }) => {
    if (fatal) onFault();
  });
  hls.on(Hls.Events.FRAG_LOADED, (_event, { frag, networkDetails }) => {
    if (String(frag.type) !== 'main' || frag.sn === 'initSegment') return;
    const cacheStatus = (networkDetails as XMLHttpRequest).getResponseHeader('Cache-Status');
    onSegment?.(frag.start, frag.start + frag.duration, sourceOf(cacheStatus));
  });
  hls.loadSource(absolute(url));
  hls.attachMedia(video);
  return { pace: attachHls(hls, options), destroy: () => hls.destroy() };
}

function openShaka({ video, startS, options, onSegment, onFault }: Opening): Player {
  const player = new shaka.Player();
  player.getNetworkingEngine()?.registerResponseFilter((_type, { headers }, context) => {
    if (context?.stream?.type !== 'video' || !context.segment) return;
    const { segment } = context;
    onSegment?.(segment.getStartTime(), segment.getEndTime(), sourceOf(headers['cache-status']));
  });
  player
    .attach(video)
    .then(() => player.load(absolute(`${CLIP_PATH}/index.mpd`), startS))
    .catch(onFault);
  return { pace: attachShaka(player, options), destroy: () => void player.destroy() };
}

function openBare({ video, startS, edgeUrl, options }: Opening): Player {
  video.preload = 'auto';
  video.src = edgeUrl ? `${edgeUrl}/${CLIP_PATH}` : absolute(CLIP_PATH);
  video.currentTime = startS;
  return {
    pace: attachMedia(video, { server: edgeUrl, routing: false, ...options }),
    destroy() {
      video.removeAttribute('src');
      video.load();
    },
  };
}

export const PLAYER_KINDS: readonly PlayerKind[] = [
  {
    name: 'hls.js',
    format: 'HLS',
    segmented: true,
    open: (opening) => openHls(`${CLIP_PATH}/index.m3u8`, opening),
  },
  { name: 'Shaka', format: 'DASH', segmented: true, open: openShaka },
  { name: '<video>', format: 'MP4', segmented: false, open: openBare },
];
