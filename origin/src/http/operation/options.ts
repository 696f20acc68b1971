import { atLeast, callback, flag, secret } from '../../option-checks.js';
import type { RequestLine } from './access-log.js';
import type { Authorize } from './authorize.js';

/** What an origin and an edge alike take from whoever runs them. */
export interface OperationOptions {
  /** Opens status, metrics and purge. Without it, they answer only on a loopback server. */
  adminToken?: string;
  /** Decides who gets media and rooms. It is asked before any byte is served, cached or not. */
  authorize?: Authorize;
  /** Requests a second from one address, 0 for no limit. The default spares loopback and proxies. */
  maxRequestRate?: number;
  /** A proxy stands in front, and the last address in `X-Forwarded-For` is the client's. */
  trustProxy?: boolean;
  /** Hears of each request once it is over, with no credentials in it. */
  onRequest?: (line: RequestLine) => void;
}

export const OPERATION_SHAPE = {
  adminToken: secret.optional(),
  authorize: callback<Authorize>().optional(),
  maxRequestRate: atLeast(0).optional(),
  trustProxy: flag.optional(),
  onRequest: callback<(line: RequestLine) => void>().optional(),
};
