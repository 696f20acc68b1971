import { guard } from '../events.js';
import type { Info } from '../protocol/info.js';
import { setParam } from '../protocol/query.js';
import { REPORT_PARAM } from '../protocol/report.js';

/** Requests that hang would otherwise use up the connections that segments need. */
const TIMEOUT_MS = 5000;
const FIRST_RETRY_MS = 2000;
const LAST_RETRY_MS = 60_000;
/** Each request is timed twice, so this spans about 20 s of reports. */
const ROUND_TRIPS_KEPT = 20;

/** The way to the node that paces a viewer. */
export interface Connection {
  origin: string;
  /** Undefined until the node has answered. */
  info?: Info;
  /** Set while the node is failing: the time before which it should be left alone. */
  retryAtMs: number;
  /** The least of the recent round trips: all the others include time in some queue. */
  rttMs?: number;
  /** Resolves with nothing on failure. A `last` report outlives the page. */
  report(src: string, cmcd: string, last: boolean): Promise<Response | undefined>;
  destroy(): void;
}

/** Reads the discovery document. A guess gets one try; a node that was named, all it takes. */
export function connect(
  { href: infoUrl, origin }: URL,
  onInfo: (info: Info, infoUrl: string) => void,
  isGuess?: boolean,
): Connection {
  let destroyed = false;
  let paceUrl = '';
  let retryMs = FIRST_RETRY_MS;
  let roundTripsMs: number[] = [];
  let timer: ReturnType<typeof setTimeout> | undefined;

  const addRoundTrip = (ms: number): void => {
    roundTripsMs = [ms, ...roundTripsMs].slice(0, ROUND_TRIPS_KEPT);
    connection.rttMs = Math.min(...roundTripsMs);
  };

  const get = async (url: string, keepalive?: boolean): Promise<Response> => {
    const sentAtMs = performance.now();
    const response = await fetch(url, { keepalive, signal: AbortSignal.timeout?.(TIMEOUT_MS) });
    if (!response.ok) throw new Error();
    addRoundTrip(performance.now() - sentAtMs);
    connection.retryAtMs = 0;
    retryMs = FIRST_RETRY_MS;
    return response;
  };

  const backOff = (): undefined => {
    // Spread out, so that the viewers of a restarted server do not all return at once.
    connection.retryAtMs = performance.now() + retryMs * (1 - Math.random() / 4);
    retryMs = Math.min(2 * retryMs, LAST_RETRY_MS);
  };

  const accept = (info: Info): void => {
    // Plenty of other servers answer `/api/info` with something of their own.
    if (destroyed || info.version !== 1 || !(info.reportIntervalMs > 0)) return;
    paceUrl = new URL(info.paceUrl, infoUrl).href;
    onInfo((connection.info = info), infoUrl);
  };

  const discover = (): void => {
    void get(infoUrl).then(
      (response) => response.json().then(guard(accept), backOff),
      () => {
        if (isGuess || destroyed) return;
        backOff();
        timer = setTimeout(discover, connection.retryAtMs - performance.now());
      },
    );
  };

  const connection: Connection = {
    origin,
    retryAtMs: 0,
    report: (src, cmcd, last) =>
      get(setParam(setParam(paceUrl, 'src', src), REPORT_PARAM, cmcd), last).catch(backOff),
    destroy() {
      destroyed = true;
      observer.disconnect();
      clearTimeout(timer);
    },
  };

  // The browser's own timing leaves out connecting, and the wait for a busy main thread.
  const observer = new PerformanceObserver((list) => {
    for (const entry of list.getEntries() as PerformanceResourceTiming[]) {
      if (entry.requestStart && [infoUrl, paceUrl].includes(entry.name.split('?')[0]!)) {
        addRoundTrip(entry.responseStart - entry.requestStart);
      }
    }
  });
  observer.observe({ entryTypes: ['resource'] });
  discover();
  return connection;
}
