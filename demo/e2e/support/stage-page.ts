// Runs in the browser: starts real players and records what they do, as seen from outside the SDK.
import type * as Dash from 'dashjs';
import type HlsPlayer from 'hls.js';
import type ShakaPlayer from 'shaka-player';
import type * as Sdk from '../../../sdk/src/global.js';

declare const Hls: typeof HlsPlayer;
declare const shaka: typeof ShakaPlayer;
declare const dashjs: typeof Dash;
declare const Paceline: typeof Sdk;
/** Set when this file is compiled. */
declare const FRAME_BITS: number;

/** No multiple of a frame's length, or every sample would catch the same phase of a frame. */
const SAMPLE_MS = 93;

export interface ViewerSpec {
  name: string;
  player: 'hls.js' | 'shaka' | 'dash.js' | 'bare';
  url: string;
  /** How long to wait, once every viewer of the same call is loaded, before playing. */
  startAfterMs?: number;
  /** Options for the SDK, such as `room`, or false for a stock player. */
  sdk?: Record<string, unknown> | false;
  /** Configuration for hls.js or Shaka, or settings for dash.js. */
  config?: Record<string, unknown>;
  /** Also sample the frame number in the picture. */
  readsPicture?: boolean;
}

/** Every `atMs` is on the page's clock. Seeks and stalls count from the start of playback. */
export interface ViewerLog {
  rateWrites: { atMs: number; rate: number }[];
  seeks: { atMs: number; toMs: number }[];
  stalls: { atMs: number }[];
  /** The segments that the player asked for, before the SDK changed their URLs. */
  requests: { atMs: number; url: string }[];
  errors: string[];
}

/** All viewers at one instant. */
export interface Sample {
  atMs: number;
  viewers: Record<string, { positionMs: number; rate: number; playing: boolean; frame?: number }>;
}

export interface Viewer {
  spec: ViewerSpec;
  video: HTMLVideoElement;
  log: ViewerLog;
  hls?: HlsPlayer;
  shaka?: ShakaPlayer.Player;
  dash?: Dash.MediaPlayerClass;
  pace?: ReturnType<typeof Paceline.attachMedia>;
}

const viewers: Record<string, Viewer> = {};
const samples: Sample[] = [];
const now = () => performance.now();

const loaders = {
  'hls.js'(viewer: Viewer) {
    const { spec, video, log } = viewer;
    const hls = (viewer.hls = new Hls(spec.config));
    hls.on(Hls.Events.FRAG_LOADING, (_, { frag }) => {
      log.requests.push({ atMs: now(), url: frag.url });
    });
    hls.on(Hls.Events.ERROR, (_, { fatal, details }) => fatal && log.errors.push(details));
    if (spec.sdk !== false) viewer.pace = Paceline.attachHls(hls, spec.sdk);
    hls.loadSource(spec.url);
    hls.attachMedia(video);
  },

  async shaka(viewer: Viewer) {
    const { spec, video, log } = viewer;
    shaka.polyfill.installAll();
    const player = (viewer.shaka = new shaka.Player());
    await player.attach(video);
    player.configure(spec.config ?? {});
    player.getNetworkingEngine()!.registerRequestFilter((type, { uris }) => {
      if (type !== shaka.net.NetworkingEngine.RequestType.SEGMENT) return;
      log.requests.push({ atMs: now(), url: uris[0]! });
    });
    player.addEventListener('error', (event) => {
      log.errors.push(`Shaka error ${(event as CustomEvent).detail.code}`);
    });
    if (spec.sdk !== false) viewer.pace = Paceline.attachShaka(player, spec.sdk);
    await player.load(spec.url);
  },

  'dash.js'(viewer: Viewer) {
    const { spec, video, log } = viewer;
    const player = (viewer.dash = dashjs.MediaPlayer().create());
    player.updateSettings(spec.config ?? {});
    player.on('fragmentLoadingStarted', ({ request }: Dash.FragmentLoadingCompletedEvent) => {
      log.requests.push({ atMs: now(), url: request.url! });
    });
    player.on('error', ({ error }: Dash.ErrorEvent) => log.errors.push(JSON.stringify(error)));
    if (spec.sdk !== false) viewer.pace = Paceline.attachDash(player, spec.sdk);
    player.initialize(video, undefined, false);
    // For a live stream, dash.js would otherwise ask a public time server.
    player.clearDefaultUTCTimingSources();
    player.attachSource(spec.url);
  },

  bare(viewer: Viewer) {
    const { spec, video } = viewer;
    // Without this the browser refuses to let a page read pixels from another origin.
    if (spec.readsPicture) video.crossOrigin = 'anonymous';
    if (spec.sdk !== false) viewer.pace = Paceline.attachMedia(video, spec.sdk);
    video.src = spec.url;
  },
};

function record(video: HTMLVideoElement): ViewerLog {
  const log: ViewerLog = { rateWrites: [], seeks: [], stalls: [], requests: [], errors: [] };
  // `ratechange` would miss a write of the same value.
  const native = Object.getOwnPropertyDescriptor(HTMLMediaElement.prototype, 'playbackRate')!;
  Object.defineProperty(video, 'playbackRate', {
    get: native.get,
    set(rate: number) {
      log.rateWrites.push({ atMs: now(), rate });
      native.set!.call(video, rate);
    },
  });
  video.onerror = () => log.errors.push(video.error?.message ?? 'media error');
  video.onplaying = () => {
    video.onseeking = () => log.seeks.push({ atMs: now(), toMs: video.currentTime * 1000 });
    video.onwaiting = () => log.stalls.push({ atMs: now() });
  };
  return log;
}

async function load(spec: ViewerSpec): Promise<Viewer> {
  const video = document.body.appendChild(document.createElement('video'));
  video.id = spec.name;
  video.preload = 'auto';
  const viewer = (viewers[spec.name] = { spec, video, log: record(video) });
  const loaded = new Promise((resolve) => (video.oncanplay = resolve));
  await loaders[spec.player](viewer);
  await loaded;
  return viewer;
}

/** Loading comes first, so that viewers start as far apart as asked however busy the machine is. */
async function start(specs: ViewerSpec[]): Promise<void> {
  const loaded = await Promise.all(specs.map(load));
  await Promise.all(
    loaded.map(async ({ spec, video }) => {
      await new Promise((resolve) => setTimeout(resolve, spec.startAfterMs));
      await video.play();
    }),
  );
}

const bars = new OffscreenCanvas(FRAME_BITS, 1).getContext('2d', { willReadFrequently: true })!;
bars.imageSmoothingEnabled = false;

function readFrameNumber(picture: VideoFrame): number {
  bars.drawImage(picture, 0, 0, FRAME_BITS, 1);
  picture.close();
  const { data } = bars.getImageData(0, 0, FRAME_BITS, 1);
  let frame = 0;
  for (let bit = 0; bit < FRAME_BITS; bit++) if (data[bit * 4]! > 127) frame += 2 ** bit;
  return frame;
}

function takeSample(): Sample {
  const sample: Sample = { atMs: now(), viewers: {} };
  const pictures = new Map<string, VideoFrame>();
  for (const { spec, video } of Object.values(viewers)) {
    const playing = !video.paused && video.readyState >= video.HAVE_FUTURE_DATA;
    const positionMs = video.currentTime * 1000;
    sample.viewers[spec.name] = { positionMs, rate: video.playbackRate, playing };
    if (spec.readsPicture && playing) pictures.set(spec.name, new VideoFrame(video));
  }
  // Reading pixels is slow, so it waits until every picture has been caught.
  for (const [name, picture] of pictures) sample.viewers[name]!.frame = readFrameNumber(picture);
  return sample;
}

setInterval(() => samples.push(takeSample()), SAMPLE_MS);

const stage = { viewers, samples, start, takeSample };
window.stage = stage;

declare global {
  interface Window {
    stage: typeof stage;
  }
}
