import { onAbort } from '../events.js';
import type { Info } from '../protocol/info.js';

/** Requests that hang would otherwise use up the connections that segments need. */
const TIMEOUT_MS = 5000;
const FIRST_RETRY_MS = 2000;
const LAST_RETRY_MS = 60_000;
/** Each request is timed twice, so this spans about 20 s of reports. */
const ROUND_TRIPS_KEPT = 20;

/** Talks to the node that paces a viewer, and keeps its round trip and its record of failures. */
export class Connection {
  readonly infoUrl: string;
  info: Info | undefined;
  /** Set while the node is failing: the time before which it should be left alone. */
  retryAtMs = 0;
  #retryMs = FIRST_RETRY_MS;
  #paceUrl = '';
  #roundTripsMs: number[] = [];

  constructor(infoUrl: string, signal: AbortSignal) {
    this.infoUrl = infoUrl;
    // The browser's own timing leaves out connecting, and the wait for a busy main thread.
    const observer = new PerformanceObserver((list) => {
      for (const entry of list.getEntries() as PerformanceResourceTiming[]) {
        if (entry.requestStart && [infoUrl, this.#paceUrl].includes(entry.name.split('?')[0]!)) {
          this.#addRoundTrip(entry.responseStart - entry.requestStart);
        }
      }
    });
    observer.observe({ entryTypes: ['resource'] });
    onAbort(signal, () => observer.disconnect());
  }

  /** The least of the recent round trips: all the others include time in some queue. */
  get rttMs(): number {
    return Math.min(...this.#roundTripsMs);
  }

  /** Sets `info`, or else `retryAtMs`. */
  async discover(): Promise<void> {
    await this.#fetch(this.infoUrl, async (response) => {
      const info = (await response.json()) as Info;
      // Plenty of other servers answer `/api/info` with JSON of their own.
      if (info.version !== 1 || !info.paceUrl || !(info.reportIntervalMs > 0)) throw new Error();
      this.#paceUrl = new URL(info.paceUrl, this.infoUrl).href;
      this.info = info;
    });
  }

  /** `query` is already encoded. A `last` report outlives the page. */
  report(query: string, onResponse: (response: Response) => void, last: boolean): Promise<void> {
    const url = this.#paceUrl;
    return this.#fetch(url + (url.includes('?') ? '&' : '?') + query, onResponse, last);
  }

  /** Never rejects. */
  async #fetch(
    url: string,
    read: (response: Response) => void | Promise<void>,
    keepalive?: boolean,
  ): Promise<void> {
    const sentAtMs = performance.now();
    try {
      const response = await fetch(url, { keepalive, signal: AbortSignal.timeout?.(TIMEOUT_MS) });
      if (!response.ok) throw new Error();
      this.#addRoundTrip(performance.now() - sentAtMs);
      this.retryAtMs = 0;
      await read(response);
      this.#retryMs = FIRST_RETRY_MS;
    } catch {
      // Spread out, so that the viewers of a restarted server do not all return at once.
      this.retryAtMs = performance.now() + this.#retryMs * (1 - Math.random() / 4);
      this.#retryMs = Math.min(2 * this.#retryMs, LAST_RETRY_MS);
    }
  }

  #addRoundTrip(ms: number): void {
    this.#roundTripsMs = [ms, ...this.#roundTripsMs].slice(0, ROUND_TRIPS_KEPT);
  }
}
