import type { IncomingMessage } from 'node:http';
import { LRUCache } from 'lru-cache';
import type { OperationOptions } from '../../operation-options.js';
import { hasSecret } from '../secret.js';
import { addressOf, cameThroughProxy, isLoopback, subscriberOf } from './client.js';

/** A viewer makes about one request a second, so this is a campus behind one address. */
const DEFAULT_RATE = 1000;
/** An edge or a CDN asks for many viewers. At this many times the rate, we are the limit. */
const PROXY_FACTOR = 50;
/** Players fill their buffers in a burst, and a class starts together. */
const BURST_MS = 10_000;
/** An edge shows the secret with its counts, every few seconds while it has viewers. */
const TRUSTED_MS = 60_000;
const ADDRESSES_KEPT = 100_000;

interface Account {
  /** When the requests so far will have been paid for, at the allowed rate. */
  paidAtMs: number;
  trustedUntilMs: number;
}

/** Limits each address to a rate of requests, by the generic cell rate algorithm. */
export class RateLimit {
  readonly #accounts = new LRUCache<string, Account>({ maxSize: ADDRESSES_KEPT });

  constructor(private readonly options: OperationOptions & { secret: string }) {}

  /** Zero if the request may go ahead, or else how long its sender must wait. */
  waitMs(request: IncomingMessage, nowMs: number): number {
    const { maxRequestRate, secret, trustProxy } = this.options;
    const isDefault = maxRequestRate === undefined;
    const address = addressOf(request, trustProxy);
    if (maxRequestRate === 0 || (isDefault && isLoopback(address))) return 0;

    const key = subscriberOf(address);
    let account = this.#accounts.get(key);
    if (!account) {
      account = { paidAtMs: nowMs, trustedUntilMs: -Infinity };
      this.#accounts.set(key, account, { size: 1 });
    }
    if (hasSecret(request, secret)) account.trustedUntilMs = nowMs + TRUSTED_MS;
    if (nowMs < account.trustedUntilMs) return 0;

    const isProxy =
      isDefault && (trustProxy ? 'cdn-loop' in request.headers : cameThroughProxy(request));
    const costMs = 1000 / (maxRequestRate ?? DEFAULT_RATE * (isProxy ? PROXY_FACTOR : 1));
    const paidAtMs = Math.max(account.paidAtMs, nowMs) + costMs;
    const waitMs = paidAtMs - (nowMs + Math.max(BURST_MS, costMs));
    if (waitMs <= 0) account.paidAtMs = paidAtMs;
    return Math.max(waitMs, 0);
  }
}
