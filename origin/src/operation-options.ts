import type { IncomingMessage } from 'node:http';
import { atLeast, callback, flag, secret } from './option-checks.js';

/** What a request is for. */
export type Access =
  /** `path` is decoded, with neither mount prefix nor query: `/media/film/0.ts`. */
  | { kind: 'media'; path: string }
  /** With no `roomId`, the request is to make a room. */
  | { kind: 'room'; roomId?: string };

/** Only `true` lets the request through. */
export type Authorize = (request: IncomingMessage, access: Access) => boolean | Promise<boolean>;

/** One request, in the form that `simulate --log` reads. */
export interface RequestLine {
  /** When it arrived, in milliseconds since 1970. */
  time: number;
  method: string;
  /** With no query but `rate`, and no room id. */
  url: string;
  /** 499 if the client left before any answer. */
  status: number;
  /** Of the body, as far as it was sent. */
  bytes: number;
  client: string;
  userAgent?: string;
  sid?: string;
  title?: string;
  rendition?: string;
  /** The segment's place in its title. */
  startMs?: number;
  durationMs?: number;
  range?: string;
}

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
