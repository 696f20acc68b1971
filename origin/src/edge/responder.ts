import type { IncomingHttpHeaders } from 'node:http';
import { now } from '../clock.js';
import {
  ageOf,
  cacheStatusFields,
  type Exchange,
  fieldsFor,
  writeHead,
  writeStoredHead,
} from './delivery.js';
import { BusyError } from './fetch-budget.js';
import { type Ask, mayReuse, type Obtained } from './fetcher.js';
import { joined } from './fields.js';
import { directivesOf, isFreshFor, staleForMs } from './freshness.js';
import type { Answer, Parts } from './parts.js';
import type { Head, Piece } from './piece.js';
import { relay } from './relay.js';
import { SharedBody } from './shared-body.js';
import { streamPieces } from './slices.js';
import type { Entry } from './store.js';

export class NotStoredError extends Error {
  override name = 'NotStoredError';
}

const OUTAGE_STATUSES = new Set([500, 502, 503, 504]);

/** Answers requests: from the store where it may, by fetching where it can, or else as a proxy. */
export class Responder {
  constructor(private readonly parts: Parts) {}

  /** A hit within one piece in memory is answered before this returns, and makes no promise. */
  respond(exchange: Exchange): Promise<void> | undefined {
    return this.lookUp(exchange)?.catch((error: unknown) => {
      if (!(error instanceof BusyError) || exchange.response.headersSent) throw error;
      refuse(exchange, error);
    });
  }

  private lookUp(exchange: Exchange): Promise<void> | undefined {
    const { request, target, arrivedAtMs } = exchange;
    const { method, headers } = request;
    if (method !== 'GET' && method !== 'HEAD') return relay(this.parts, exchange, 'method');

    const ask: Ask = { url: request.url!, target, headers, sliceStart: this.sliceStartOf(headers) };
    const { store, hooks } = this.parts;
    const found = store.get(target, headers, ask.sliceStart ?? 0, arrivedAtMs);
    const recalling = found ? undefined : store.recall(target, headers, ask.sliceStart ?? 0);
    if (!recalling) return this.answer(exchange, ask, found);
    return recalling.then((entry) => {
      // After a restart, this is the first that the audience hears of the title.
      if (entry) hooks.learn(target, entry.head, {});
      return this.answer(exchange, ask, entry);
    });
  }

  private answer(
    exchange: Exchange,
    ask: Ask,
    found: Entry | undefined,
  ): Promise<void> | undefined {
    const { request, arrivedAtMs } = exchange;
    const { method, headers } = request;
    const stored = found && mayReuse(found.head, ask) ? found : undefined;
    if (stored) {
      const { freshness } = stored.head;
      const staleMs = staleForMs(freshness, arrivedAtMs);
      const isFresh = isFreshFor(headers, freshness, arrivedAtMs);
      if (isFresh || (staleMs < freshness.staleWhileCheckingMs && !headers['cache-control'])) {
        if (!isFresh)
          this.parts.fetcher.obtain(ask, stored).then(
            (got) => got?.release(),
            () => undefined,
          );
        this.parts.counters.hits++;
        const sending = this.send(
          exchange,
          stored,
          `${this.parts.token}; hit; ttl=${Math.floor(-staleMs / 1000)}`,
          true,
        );
        if (method === 'GET') this.parts.hooks.onHit(exchange, stored);
        return sending;
      }
    }
    this.parts.counters.misses++;
    const isStale = found && staleForMs(found.head.freshness, arrivedAtMs) >= 0;
    return this.miss(exchange, ask, stored, found ? (isStale ? 'stale' : 'request') : 'uri-miss');
  }

  /** `bytes=0-` is how a media element asks for the whole. */
  private sliceStartOf({ range }: IncomingHttpHeaders): number | undefined {
    if (range === undefined || range === 'bytes=0-') return undefined;
    const offset = Number(/^bytes=(\d{1,15})-\d*$/i.exec(range)?.[1] ?? 0);
    return offset - (offset % this.parts.settings.sliceBytes);
  }

  private async miss(
    exchange: Exchange,
    ask: Ask,
    stored: Entry | undefined,
    reason: string,
  ): Promise<void> {
    if (directivesOf(ask.headers['cache-control']).has('only-if-cached'))
      throw new NotStoredError();
    if (exchange.request.method === 'HEAD' && !stored) return relay(this.parts, exchange, reason);

    const freshness = stored?.head.freshness;
    const standIn = freshness && staleForMs(freshness, now()) < freshness.staleIfErrorMs && stored;
    const sendStale = (entry: Entry): Promise<void> | undefined => {
      this.parts.counters.stale++;
      return this.send(
        exchange,
        entry,
        `${this.parts.token}; fwd=${reason}; detail=upstream-down`,
        true,
      );
    };

    let obtained: Obtained | undefined;
    try {
      obtained = await this.parts.fetcher.obtain(ask, stored);
    } catch (error) {
      if (standIn) return sendStale(standIn);
      throw error;
    }
    if (!obtained) return relay(this.parts, exchange, 'bypass');

    const { status, path, fromPeer, isCollapsed, release } = obtained;
    let { piece } = obtained;
    try {
      if (standIn && OUTAGE_STATUSES.has(status)) return await sendStale(standIn);
      if (isCollapsed) this.parts.counters.collapsed++;
      if (
        ask.headers.range &&
        piece.head.sizeBytes === undefined &&
        piece.body instanceof SharedBody
      ) {
        // A range cannot be answered without the size, and a hit would answer it.
        const body = await piece.body.whole;
        if (body) piece = { body, head: { ...piece.head, sizeBytes: body.length } };
      }
      const own = [this.parts.token, `fwd=${reason}`, `fwd-status=${status}`];
      if (isCollapsed) own.push('collapsed');
      if (fromPeer) own.push('detail=peer');
      await this.send(exchange, piece, [...path, own.join('; ')].join(', '), false);
    } finally {
      release();
    }
  }

  private send(
    exchange: Exchange,
    piece: Piece,
    cacheStatus: string,
    isStored: boolean,
  ): Promise<void> | undefined {
    const { request, response } = exchange;
    const { head, slice, body } = piece;
    const { sizeBytes } = head;
    const { status, start, end = Infinity } = this.answerTo(request.headers, head);
    const fields: string[] = [];
    if (status === 206) fields.push('Content-Range', `bytes ${start}-${end}/${sizeBytes}`);
    if (status === 416) fields.push('Content-Range', `bytes */${sizeBytes}`);
    const lengthBytes = start === undefined ? 0 : end - start + 1;
    if (lengthBytes < Infinity && status !== 304 && status !== 204) {
      fields.push('Content-Length', String(lengthBytes));
    }

    const sentBytes = request.method === 'GET' ? lengthBytes : 0;
    const { hooks, token } = this.parts;
    const shareOfFile = sizeBytes ? sentBytes / sizeBytes : Math.min(sentBytes, 1);
    for (const text of hooks.attend(exchange, piece, shareOfFile)) fields.push(text);
    if (isStored) writeStoredHead(exchange, head, status, token, cacheStatus, fields);
    else {
      if (ageOf(head) > 0) fields.push('Age', String(ageOf(head)));
      const common = fieldsFor(exchange, head, status, token);
      writeHead(exchange, status, [...common, ...cacheStatusFields(cacheStatus), ...fields]);
    }
    if (start === undefined || sentBytes === 0) return void response.end();

    const offset = slice?.start ?? 0;
    if (body instanceof SharedBody || start < offset || end - offset >= body.length) {
      return streamPieces(this.parts, exchange, piece, start, end);
    }
    response.end(
      lengthBytes === body.length ? body : body.subarray(start - offset, end - offset + 1),
    );
    return undefined;
  }

  private answerTo(headers: IncomingHttpHeaders, { status, fields, sizeBytes }: Head): Answer {
    const whole = { status, start: 0, end: (sizeBytes ?? Infinity) - 1 };
    const isPlain = !(
      headers.range ??
      headers['if-none-match'] ??
      headers['if-modified-since'] ??
      headers['if-match'] ??
      headers['if-unmodified-since']
    );
    if (isPlain || status !== 200) return whole;

    const validators = {
      etag: joined(fields.etag),
      lastModified: joined(fields['last-modified']) || undefined,
    };
    const ignoresRange = sizeBytes === undefined || joined(headers['if-range']).startsWith('W/');
    const asked = ignoresRange ? { ...headers, range: undefined } : headers;
    return this.parts.hooks.chooseAnswer(asked, validators, sizeBytes ?? Infinity);
  }
}

function refuse(exchange: Exchange, { message }: BusyError): void {
  const { response } = exchange;
  if (!response.hasHeader('Access-Control-Allow-Origin')) {
    response.setHeader('Access-Control-Allow-Origin', '*');
  }
  const fields = { 'Content-Type': 'text/plain', 'Cache-Control': 'no-store', 'Retry-After': 1 };
  response.writeHead(503, fields).end(`${message}\n`);
}
