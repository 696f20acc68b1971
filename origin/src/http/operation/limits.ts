import { createServer, type RequestListener, type Server } from 'node:http';

/** Room for a signature and a report with every key. It is also where nginx and CDNs stop. */
export const MAX_URL_LENGTH = 8192;
/** The request line and all headers. */
const MAX_HEADER_BYTES = 16_384;
const HEADERS_TIMEOUT_MS = 10_000;
/** For a whole request to arrive. The largest is an entry that moves up. */
const REQUEST_TIMEOUT_MS = 120_000;
/** Longer than the minute for which balancers reuse a connection, so that they close it first. */
const KEEP_ALIVE_MS = 65_000;
/** Frees what a client holds by not reading. A paused player asks again for the rest. */
const STALL_TIMEOUT_MS = 300_000;
const TIMEOUT_CHECK_MS = 2000;

export function createLimitedServer(handler: RequestListener): Server {
  const limits = {
    maxHeaderSize: MAX_HEADER_BYTES,
    headersTimeout: HEADERS_TIMEOUT_MS,
    requestTimeout: REQUEST_TIMEOUT_MS,
    keepAliveTimeout: KEEP_ALIVE_MS,
    connectionsCheckingInterval: TIMEOUT_CHECK_MS,
  };
  return createServer(limits, handler).setTimeout(STALL_TIMEOUT_MS);
}
