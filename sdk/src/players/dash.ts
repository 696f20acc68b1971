import type { MediaPlayerClass, MediaPlayerSettingClass } from 'dashjs';
import { guard, onAbort } from '../events.js';
import type { DashRouter } from './dash-routing.js';
import type { DashProcessor, DashRequest, DashResponse } from './dash-types.js';
import { findFirstFrame } from './first-frame.js';
import type { Host, Player } from './player.js';

/** What `dashjs.MediaPlayer().create()` returns, by shape, so that dash.js need not be installed. */
export interface DashPlayer {
  getSource(): string | object;
  getVideoElement(): HTMLMediaElement;
  getSettings(): object;
}

/** dash.js picks one by quality and length of title, and has no way to ask for its defaults. */
const DEFAULT_BUFFER_SECONDS = {
  bufferTimeDefault: 18,
  bufferTimeAtTopQuality: 30,
  bufferTimeAtTopQualityLongForm: 60,
};
type StreamingSettings = NonNullable<MediaPlayerSettingClass['streaming']>;
type BufferKey = keyof typeof DEFAULT_BUFFER_SECONDS;

/** dash.js's getters throw when there is nothing to get yet. */
function ask<Value>(getter: () => Value): Value | undefined {
  try {
    return getter();
  } catch {
    return undefined;
  }
}

const isSegment = ({ customData }: DashRequest): boolean =>
  /^(Media|Initialization)Segment$/.test(customData.request.type);

export function adaptDash(dashPlayer: DashPlayer, host: Host): Player {
  const player = dashPlayer as MediaPlayerClass;
  const { signal } = host;
  let firstFrame = findFirstFrame();
  let awaitsManifest = !ask(() => player.getActiveStream());
  let router: DashRouter | undefined;

  const on = (name: string, listener: () => void): void => {
    const guarded = guard(listener);
    player.on(name, guarded);
    onAbort(signal, () => player.off(name, guarded));
  };

  const onRequest = interceptor((request: DashRequest) => {
    if (!isSegment(request)) return;
    router?.divert(request);
    if (Object.keys(request.headers ?? {}).some((name) => /^(range$|cmcd-)/i.test(name))) return;
    request.url = host.request(request.url) ?? request.url;
  });
  const onResponse = interceptor(({ request, url, status, headers }: DashResponse) => {
    const succeeded = status >= 200 && status < 300;
    router?.settle(request, succeeded);
    const isManifest = request.customData.request.type === 'MPD';
    if (!succeeded || !(isManifest || isSegment(request))) return;
    const manifestKind = awaitsManifest ? 'source' : undefined;
    awaitsManifest = false;
    host.response(
      url || request.url,
      (name) => headers?.[name],
      isManifest ? manifestKind : 'segment',
    );
  });
  const unhook = (): void => {
    player.removeRequestInterceptor(onRequest);
    player.removeResponseInterceptor(onResponse);
  };
  // Done again for each request: `reset()` drops all interceptors, and ours must follow the
  // application's, to see the URL and the headers that will be sent.
  const hook = (): void => {
    unhook();
    player.addRequestInterceptor(onRequest);
    player.addResponseInterceptor(onResponse);
  };
  hook();
  onAbort(signal, unhook);
  on('manifestLoadingStarted', hook);
  on('fragmentLoadingStarted', hook);

  on('playbackInitialized', host.update);
  on('streamInitialized', host.update);
  on('streamTeardownComplete', () => {
    firstFrame = findFirstFrame();
    awaitsManifest = true;
    host.restart();
  });

  // No event tells of a player's end.
  // eslint-disable-next-line @typescript-eslint/unbound-method -- Called on `player`, and put back.
  const { destroy } = player;
  const destroyBoth = (player.destroy = () => {
    host.destroy();
    destroy.call(player);
  });
  onAbort(signal, () => {
    if (player.destroy === destroyBoth) player.destroy = destroy;
  });

  const settings = (): StreamingSettings => player.getSettings().streaming!;

  return {
    media: () => ask(() => player.getVideoElement()),
    source() {
      // An application may hand over a manifest that it has had parsed.
      const source = ask(() => player.getSource());
      return typeof source === 'object' ? (source as { url?: string }).url : source;
    },
    firstFrameSeconds() {
      // The element's own ranges begin with the later of audio and video.
      const startSeconds = ask(() => {
        const processors = player.getActiveStream()!.getStreamProcessors() as DashProcessor[];
        const video = processors.find((processor) => processor.getType() === 'video')!;
        return video.getBuffer().getAllBufferRanges().start(0);
      });
      // A DASH timeline is presentation time already, and its segment lengths may be nominal.
      if (startSeconds !== undefined) firstFrame.measure(startSeconds, () => [0]);
      return firstFrame.seconds;
    },
    busy() {
      // Unless told otherwise, dash.js catches up on low-latency streams.
      const catchesUp = ask(
        () =>
          player.isDynamic() &&
          (settings().liveCatchup!.enabled ?? player.getLowLatencyModeEnabled()),
      );
      if (catchesUp) return 'catch-up';
    },
    async route(itinerary) {
      const { routeDash } = await import('./dash-routing.js');
      if (!itinerary.signal.aborted) router = routeDash(player, itinerary);
    },
    setForwardBuffer(seconds, until) {
      const keys = Object.keys(DEFAULT_BUFFER_SECONDS) as BufferKey[];
      if (keys.some((key) => settings().buffer![key] !== DEFAULT_BUFFER_SECONDS[key])) return;
      for (const key of keys) {
        const set = (value: number): void =>
          player.updateSettings({ streaming: { buffer: { [key]: value } } });
        set(seconds);
        onAbort(until, () => {
          if (settings().buffer![key] === seconds) set(DEFAULT_BUFFER_SECONDS[key]);
        });
      }
    },
  };
}

/** An interceptor that passes its argument on, whatever `inspect` does. A rejection would stall. */
function interceptor<Seen>(inspect: (seen: Seen) => void): <Value>(value: Value) => Promise<Value> {
  const guarded = guard(inspect);
  return (value) => {
    guarded(value as unknown as Seen);
    return Promise.resolve(value);
  };
}
