import type Hls from 'hls.js';
import type {
  BufferAppendedData,
  BufferAppendingData,
  Events,
  FragmentLoaderConstructor,
  FragmentLoaderContext,
  HlsConfig,
  LevelDetails,
  ManifestLoadedData,
} from 'hls.js';
import { guard, onAbort } from '../events.js';
import { findFirstFrame } from './first-frame.js';
import type { HeaderReader, Host, Player, ResponseKind } from './player.js';

/** An `Hls` instance, by shape, so that these types need no particular hls.js installed. */
export interface HlsPlayer {
  readonly config: object;
  readonly media: HTMLMediaElement | null;
  loadSource(url: string): void;
}

const BUFFER_KEYS = ['maxBufferLength', 'maxMaxBufferLength', 'maxBufferSize'] as const;

export function adaptHls(player: HlsPlayer, host: Host): Player {
  const hls = player as Hls;
  const { config } = hls;
  let media = hls.media;
  let firstFrame = findFirstFrame();
  let appended = false;

  const on = <Data>(name: `${Events}`, listener: (data: Data) => void): void => {
    const event = name as Events.ERROR; // Any one event, to satisfy the overloads.
    const guarded = guard((_: unknown, data: unknown) => listener(data as Data));
    hls.on(event, guarded);
    onAbort(host.signal, () => hls.off(event, guarded));
  };
  const details = (): LevelDetails | null | undefined =>
    hls.latestLevelDetails ?? hls.levels[hls.currentLevel]?.details;
  // hls.js moves `start` to fit the media. `playlistOffset` came with version 1.6.
  const segmentStarts = (): number[] =>
    details()?.fragments.map((frag) => frag.playlistOffset ?? frag.start) ?? [];
  const inAd = (): unknown => hls.interstitialsManager?.playingItem?.event;

  on('hlsManifestLoading', () => {
    firstFrame = findFirstFrame();
    host.restart();
  });
  on('hlsManifestLoaded', ({ url, networkDetails }: ManifestLoadedData) =>
    passResponse(host, url, networkDetails, 'source'),
  );
  on('hlsBufferAppending', ({ type, data, frag, offset }: BufferAppendingData) => {
    appended = true;
    if (type !== 'audiovideo') return;
    firstFrame.readMuxed(frag.initSegment?.data ?? data);
    const times = firstFrame.readMuxed(data);
    if (times) firstFrame.measure(offset! + times[0] + times[1], segmentStarts);
  });
  on('hlsBufferAppended', ({ timeRanges: { video } }: BufferAppendedData) => {
    if (video?.length) firstFrame.measure(video.start(0), segmentStarts);
  });
  on('hlsMediaAttached', host.update);
  on('hlsMediaDetached', host.update);
  on('hlsInterstitialStarted', host.update);
  on('hlsDestroying', host.destroy);
  wrapFragmentLoader(config, host);

  return {
    // An interstitial borrows the element, and the viewing goes on after it.
    media: () => (media = hls.media ?? (inAd() ? media : null)),
    source: () => hls.url,
    firstFrameSeconds() {
      // After a late attachment, this is all there is until the next append.
      if (!appended) {
        const streams = details()?.fragments.find((frag) => frag.startPTS! >= 0)?.elementaryStreams;
        const parsed = streams?.video ?? streams?.audiovideo;
        if (parsed) firstFrame.measure(parsed.startPTS, segmentStarts);
      }
      return firstFrame.seconds;
    },
    busy() {
      if (inAd()) return 'ad';
      if (details()?.live && config.lowLatencyMode && config.maxLiveSyncPlaybackRate !== 1) {
        return 'catch-up';
      }
    },
    route: async (itinerary) =>
      (await import('../routing/route-hls.js')).routeHls(config, itinerary),
    setForwardBuffer(seconds, signal) {
      const defaults = (hls.constructor as typeof Hls).DefaultConfig;
      if (BUFFER_KEYS.some((key) => key in hls.userConfig || config[key] !== defaults[key])) return;
      override(config, 'maxBufferLength', seconds, signal);
      // hls.js reads on past that length, by up to ten minutes, until it holds this many bytes.
      override(config, 'maxBufferSize', 0, signal);
    },
  };
}

/** Changes a setting until `signal` aborts. A value that someone sets meanwhile stays. */
function override<Key extends keyof HlsConfig>(
  config: HlsConfig,
  key: Key,
  value: HlsConfig[Key],
  signal: AbortSignal,
): void {
  const found = config[key];
  config[key] = value;
  onAbort(signal, () => {
    if (config[key] === value) config[key] = found;
  });
}

/** Puts reports on the requests of whichever loader the application uses, and reads the answers. */
function wrapFragmentLoader(config: HlsConfig, host: Host): void {
  const { fLoader } = config;
  // hls.js calls this with `new`, which gives it the returned loader.
  function ReportingLoader(loaderConfig: HlsConfig): object {
    const loader = new (fLoader ?? (config.loader as FragmentLoaderConstructor))(loaderConfig);
    const load = loader.load.bind(loader);
    loader.load = (context, policy, callbacks) => {
      addReport(context, config, host);
      load(context, policy, {
        ...callbacks,
        onSuccess(response, stats, loaded, networkDetails) {
          passResponse(host, response.url || context.url, networkDetails, 'segment');
          callbacks.onSuccess(response, stats, loaded, networkDetails);
        },
      });
    };
    return loader;
  }
  override(config, 'fLoader', ReportingLoader as unknown as FragmentLoaderConstructor, host.signal);
}

function addReport(context: FragmentLoaderContext, { cmcd }: HlsConfig, host: Host): void {
  if (context.rangeEnd || cmcd?.useHeaders) return;
  let { url } = context;
  const set = (next: string): void => {
    url = host.request(next) ?? next;
  };
  // hls.js writes its own CMCD after this, over any that it finds. Ours then joins that write.
  if (cmcd) Object.defineProperty(context, 'url', { get: () => url, set });
  else context.url = host.request(url) ?? url;
}

/** `networkDetails` is an XHR, a `Response`, or whatever a custom loader likes. */
function passResponse(host: Host, url: string, networkDetails: unknown, kind: ResponseKind): void {
  const source = networkDetails as Partial<XMLHttpRequest & Response> | null;
  // Asking an XHR for a header by name logs an error if the header is not exposed.
  const header: HeaderReader = (name) =>
    source?.headers?.get(name) ??
    new RegExp(`^${name}: *(.*)`, 'im').exec(source?.getAllResponseHeaders?.() ?? '')?.[1];
  if (source?.status) host.response(url, header, kind);
}
