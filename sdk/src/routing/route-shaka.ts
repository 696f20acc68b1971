import type shaka from 'shaka-player';
import type { Itinerary } from '../players/player.js';
import { HANG_MS, startRouter } from './router.js';

// Values of Shaka's enums, which cannot be imported without bundling Shaka.
const SEGMENT_REQUEST = 1;
/** BAD_HTTP_STATUS, HTTP_ERROR and TIMEOUT. An abort or a filter's error is no fault of an edge. */
const EDGE_FAULTS = [1001, 1002, 1003];

/**
 * Sends segment requests to an edge. Shaka sees one request, however many edges it takes. A request
 * filter could list further URIs, but Shaka would wait out its back-off before each.
 */
export function routeShaka(network: shaka.net.NetworkingEngine, itinerary: Itinerary): void {
  const { signal } = itinerary;
  if (signal.aborted) return;
  const route = startRouter(itinerary);
  // eslint-disable-next-line @typescript-eslint/unbound-method -- Called on `network`, and put back.
  const send = network.request;

  const routing: typeof send = (type, request, context) => {
    const isSegment = (type as number) === SEGMENT_REQUEST && !context?.isPreload;
    const detour = isSegment && route(request.uris[0] ?? '');
    if (!detour) return send.call(network, type, request, context);

    const retryParameters = {
      ...request.retryParameters,
      maxAttempts: 1,
      connectionTimeout: HANG_MS,
      stallTimeout: HANG_MS,
    };
    const attempt = { ...request, uris: [detour.url], retryParameters };
    const pending = send.call(network, type, attempt, context);
    // Changed in place, since Shaka also asks this object how many bytes remain.
    return Object.assign(pending, {
      promise: pending.promise.catch((error: Error & { code: number }) => {
        if (!EDGE_FAULTS.includes(error.code)) throw error;
        detour.fail();
        const next = routing(type, request, context);
        pending.abort = () => next.abort() as Promise<void>;
        return next.promise as Promise<shaka.extern.Response>;
      }),
    });
  };

  network.request = routing;
  signal.addEventListener('abort', () => {
    if (network.request === routing) network.request = send;
  });
}
