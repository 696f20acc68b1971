import type shaka from 'shaka-player';
import { guard, listen, onAbort } from '../events.js';
import { findFirstFrame } from './first-frame.js';
import type { Host, Player } from './player.js';

/** A `shaka.Player`, by shape: each of Shaka's builds declares a class of its own. */
export interface ShakaPlayer {
  getAssetUri(): string | null;
  getMediaElement(): HTMLMediaElement | null;
  getNetworkingEngine(): object | null;
}

// Values of Shaka's enums, which cannot be imported without bundling Shaka.
const MANIFEST_REQUEST = 0;
const SEGMENT_REQUEST = 1;
const DESTROYED = 0;

const BUFFERING_GOAL = 'streaming.bufferingGoal';

export function adaptShaka(shakaPlayer: ShakaPlayer, host: Host): Player {
  const player = shakaPlayer as shaka.Player;
  const { signal } = host;
  const network = player.getNetworkingEngine();
  const ads = player.getAdManager();
  const readConfig = (): shaka.extern.StreamingConfiguration => player.getConfiguration().streaming;
  const isHls = (): boolean => player.getManifestType() === 'HLS';
  let config = readConfig(); // Kept, since each read copies the whole configuration.
  let firstFrame = findFirstFrame();
  let videoStream: shaka.extern.Stream | null | undefined;
  let unloaded = false;
  let awaitsManifest = !player.getAssetUri();

  const onRequest = guard<Parameters<shaka.extern.RequestFilter>, void>(
    (type: number, request, context) => {
      if (type !== SEGMENT_REQUEST || context?.isPreload) return;
      if (context?.stream?.type === 'video') videoStream = context.stream;
      if (Object.keys(request.headers).some((name) => /^(range$|cmcd-)/i.test(name))) return;
      request.uris = request.uris.map((uri) => host.request(uri) ?? uri);
    },
  );
  const onResponse = guard<Parameters<shaka.extern.ResponseFilter>, void>(
    (type: number, { uri, headers, data }, context) => {
      if (type > SEGMENT_REQUEST || context?.isPreload) return;
      const manifestKind = awaitsManifest ? 'source' : undefined;
      host.response(
        uri,
        (name) => headers[name],
        type === MANIFEST_REQUEST ? manifestKind : 'segment',
      );
      awaitsManifest = false;
      // Shaka puts the decode time of each HLS segment at its place in the playlist.
      const times = type === SEGMENT_REQUEST && isHls() && firstFrame.readMuxed(data);
      if (times) firstFrame.seconds = times[1];
    },
  );
  network?.registerRequestFilter(onRequest);
  network?.registerResponseFilter(onResponse);
  onAbort(signal, () => {
    network?.unregisterRequestFilter(onRequest);
    network?.unregisterResponseFilter(onResponse);
  });

  const onSourceChange = ({ type }: Event): void => {
    unloaded = type === 'unloading';
    awaitsManifest = true;
    firstFrame = findFirstFrame();
    videoStream = undefined;
    if ((player.getLoadMode() as number) === DESTROYED) host.destroy();
    else host.restart();
  };
  const onConfigure = (): void => {
    config = readConfig();
    host.update();
  };
  listen(player, 'loading unloading', onSourceChange, signal);
  listen(player, 'loaded configurationchanged', onConfigure, signal);
  if (ads) listen(ads, 'ad-started ad-stopped', host.update, signal);

  const segmentStarts = (nearSeconds: number): number[] => {
    // A DASH timeline is presentation time already, and its segment lengths may be nominal.
    if (nearSeconds < 1 || !isHls()) return [0];
    // The last resort, since Shaka logs a warning when it is asked for the manifest.
    videoStream ??= player.getManifest()?.variants.find(({ video }) => video?.segmentIndex)?.video;
    const index = videoStream?.segmentIndex;
    const segment = index?.get(
      index.find(nearSeconds) ?? -1,
    ) as shaka.media.SegmentReference | null;
    return [segment?.getStartTime() ?? 0];
  };

  return {
    media: () => player.getMediaElement(),
    source: () => (unloaded ? null : player.getAssetUri()),
    firstFrameSeconds() {
      const [range] = player.getBufferedInfo().video;
      if (range && !firstFrame.muxed) firstFrame.measure(range.start, segmentStarts);
      return firstFrame.seconds;
    },
    busy() {
      if (ads?.getCurrentAd?.()?.isLinear()) return 'ad';
      if (player.isLive() ? config.liveSync.enabled : config.vodDynamicPlaybackRate) {
        return 'catch-up';
      }
    },
    route: async (itinerary) =>
      (await import('../routing/route-shaka.js')).routeShaka(network!, itinerary),
    setForwardBuffer(seconds, until) {
      const changed = player.getNonDefaultConfiguration() as { streaming?: object };
      if ('bufferingGoal' in (changed.streaming ?? {})) return;
      const found = config.bufferingGoal;
      player.configure(BUFFERING_GOAL, seconds);
      onAbort(until, () => {
        if (readConfig().bufferingGoal === seconds) player.configure(BUFFERING_GOAL, found);
      });
    },
  };
}
