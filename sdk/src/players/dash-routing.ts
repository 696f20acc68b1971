import type { MediaPlayerClass } from 'dashjs';
import { HANG_MS, startRouter } from '../routing/router.js';
import type { DashRequest } from './dash-types.js';
import type { Itinerary } from './player.js';

export interface DashRouter {
  /** Points a segment request at an edge, if there is one. */
  divert(request: DashRequest): void;
  /** Takes the outcome of any request. */
  settle(request: DashRequest, succeeded: boolean): void;
}

/**
 * Sends segment requests to an edge. An interceptor cannot repeat a request, so failing over rides
 * on dash.js's own retries. The last attempt keeps its URL: edges alone never fail a segment.
 */
export function routeDash(player: MediaPlayerClass, itinerary: Itinerary): DashRouter {
  const route = startRouter(itinerary);
  /** How to close each request that is out at an edge. */
  const pending = new Map<object, (failed?: boolean) => void>();
  itinerary.signal.addEventListener('abort', () => pending.forEach((close) => close()));

  return {
    divert(request) {
      const { customData } = request;
      const segment = customData.request;
      const retries = player.getSettings().streaming?.retryAttempts?.[segment.type] ?? 0;
      const detour = segment.retryAttempts < retries && route(request.url);
      if (!detour) return;
      request.url = detour.url;

      // dash.js's own timeout would give an edge that has hung twenty seconds.
      let seenPieces = 0;
      let hung = false;
      const watchdog = setInterval(() => {
        hung = segment.traces.length === seenPieces;
        seenPieces = segment.traces.length;
        if (hung) customData.abort?.();
      }, HANG_MS);
      const close = (failed?: boolean): void => {
        clearInterval(watchdog);
        pending.delete(segment);
        if (failed) detour.fail();
      };
      pending.set(segment, close);

      // The watchdog's abort must end as a failure, which is retried. The player's own, as for a
      // seek, is no fault of the edge.
      let onAbort: (() => void) | undefined;
      Object.defineProperty(customData, 'onabort', {
        set: (handler: () => void) => (onAbort = handler),
        get: () => () => {
          close(hung);
          (hung ? customData.onloadend : onAbort)?.();
        },
      });
    },
    settle: (request, succeeded) => pending.get(request.customData.request)?.(!succeeded),
  };
}
