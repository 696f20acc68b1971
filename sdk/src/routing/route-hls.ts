import type { FragmentLoaderConstructor, FragmentLoaderContext, HlsConfig, Loader } from 'hls.js';
import type { Itinerary } from '../players/player.js';
import { HANG_MS, startRouter } from './router.js';

type FragmentLoader = Loader<FragmentLoaderContext>;

/** Sends segment requests to an edge. hls.js sees one load, however many edges it takes. */
export function routeHls(config: HlsConfig, itinerary: Itinerary): void {
  const { signal } = itinerary;
  const Inner = config.fLoader;
  if (signal.aborted || !Inner) return;
  const route = startRouter(itinerary);

  // hls.js calls this with `new`, which gives it the returned loader.
  function RoutingLoader(loaderConfig: HlsConfig): FragmentLoader {
    let loader = new Inner!(loaderConfig);
    let watchdog: ReturnType<typeof setInterval> | undefined;

    const destroy = (): void => {
      clearInterval(watchdog);
      loader.destroy();
    };

    const load: FragmentLoader['load'] = (context, policy, callbacks) => {
      const detour = route(context.url);
      if (!detour) return loader.load(context, policy, callbacks);
      const { stats } = loader;

      const failOver = (): void => {
        detour.fail();
        // Part of the segment may be in the demuxer already, which only hls.js can undo.
        if (config.progressive && stats.loaded) return callbacks.onTimeout(stats, context, null);
        // A loader serves once. Fresh stats also keep the lost time out of the bandwidth estimate.
        destroy();
        loader = new Inner!(loaderConfig);
        (context.part ?? context.frag).stats = loader.stats;
        load(context, policy, callbacks);
      };

      // hls.js's own timeouts would give a response that stops halfway two minutes.
      let seenBytes = 0;
      watchdog = setInterval(() => {
        if (stats.loaded === seenBytes) failOver();
        seenBytes = stats.loaded;
      }, HANG_MS);

      loader.load({ ...context, url: detour.url }, policy, {
        ...callbacks,
        onError: failOver,
        onTimeout: failOver,
      });
    };

    return {
      get stats() {
        return loader.stats;
      },
      get context() {
        return loader.context;
      },
      load,
      destroy,
      abort() {
        clearInterval(watchdog);
        loader.abort();
      },
    };
  }

  const routing = (config.fLoader = RoutingLoader as unknown as FragmentLoaderConstructor);
  signal.addEventListener('abort', () => {
    if (config.fLoader === routing) config.fLoader = Inner;
  });
}
