import type { IncomingHttpHeaders } from 'node:http';
import { now } from '../clock.js';
import { ageOf, type Exchange, fieldsFor, whileOpen, writeAll } from './delivery.js';
import { type Ask, type Fetcher, type FetcherHooks, mayReuse, type Obtained } from './fetcher.js';
import { forwardedFields, joined, membersOf, tokenOf } from './fields.js';
import { directivesOf, isFreshFor, staleForMs } from './freshness.js';
import { recordOf } from './intake.js';
import type { EdgeSettings } from './options.js';
import { contentRangeOf, type Head, headOf, type Piece } from './piece.js';
import { SharedBody } from './shared-body.js';
import type { Sources } from './sources.js';
import type { Counters } from './stats.js';
import type { Entry, Store } from './store.js';
import { localTarget } from './target.js';

/** `start` and `end` are both included. */
type Answer = { status: number; start?: number; end?: number };

export interface ResponderHooks extends Pick<FetcherHooks, 'learn'> {
  /** Applies a request's preconditions and range. */
  chooseAnswer(
    headers: IncomingHttpHeaders,
    validators: { etag: string; lastModified?: string },
    sizeBytes: number,
  ): Answer;
  /** Called once for each answer. Returns fields to add to it. */
  attend(exchange: Exchange, piece: Piece, shareOfFile: number): string[];
  /** Called after a GET has been answered from the store. */
  onHit(exchange: Exchange, entry: Entry): void;
}

export class NotStoredError extends Error {
  override name = 'NotStoredError';
}

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE']);
const OUTAGE_STATUSES = new Set([500, 502, 503, 504]);
const NO_BODY = Buffer.alloc(0);

/** Answers requests: from the store where it may, by fetching where it can, or else as a proxy. */
export class Responder {
  private readonly token: string;

  constructor(
    private readonly settings: EdgeSettings,
    private readonly store: Store,
    private readonly fetcher: Fetcher,
    private readonly sources: Sources,
    private readonly counters: Counters,
    private readonly hooks: ResponderHooks,
  ) {
    this.token = tokenOf(settings.name);
  }

  /** A hit within one piece is answered before this returns, and makes no promise. */
  respond(exchange: Exchange): Promise<void> | undefined {
    const { request, target, arrivedAtMs } = exchange;
    const { method, headers } = request;
    if (method !== 'GET' && method !== 'HEAD') return this.relay(exchange, 'method');

    const ask: Ask = { url: request.url!, target, headers, sliceStart: this.sliceStartOf(headers) };
    const found = this.store.get(target, headers, ask.sliceStart ?? 0, arrivedAtMs);
    const stored = found && mayReuse(found.head, ask) ? found : undefined;
    if (stored) {
      const { freshness } = stored.head;
      const staleMs = staleForMs(freshness, arrivedAtMs);
      const isFresh = isFreshFor(headers, freshness, arrivedAtMs);
      if (isFresh || (staleMs < freshness.staleWhileCheckingMs && !headers['cache-control'])) {
        if (!isFresh)
          this.fetcher.obtain(ask, stored).then(
            (got) => got?.release(),
            () => undefined,
          );
        this.counters.hits++;
        const sending = this.send(
          exchange,
          stored,
          `${this.token}; hit; ttl=${Math.floor(-staleMs / 1000)}`,
          true,
        );
        if (method === 'GET') this.hooks.onHit(exchange, stored);
        return sending;
      }
    }
    this.counters.misses++;
    const isStale = found && staleForMs(found.head.freshness, arrivedAtMs) >= 0;
    return this.miss(exchange, ask, stored, found ? (isStale ? 'stale' : 'request') : 'uri-miss');
  }

  /** `bytes=0-` is how a media element asks for the whole. */
  private sliceStartOf({ range }: IncomingHttpHeaders): number | undefined {
    if (range === undefined || range === 'bytes=0-') return undefined;
    const offset = Number(/^bytes=(\d{1,15})-\d*$/i.exec(range)?.[1] ?? 0);
    return offset - (offset % this.settings.sliceBytes);
  }

  private async miss(
    exchange: Exchange,
    ask: Ask,
    stored: Entry | undefined,
    reason: string,
  ): Promise<void> {
    if (directivesOf(ask.headers['cache-control']).has('only-if-cached'))
      throw new NotStoredError();
    if (exchange.request.method === 'HEAD' && !stored) return this.relay(exchange, reason);

    const freshness = stored?.head.freshness;
    const standIn = freshness && staleForMs(freshness, now()) < freshness.staleIfErrorMs && stored;
    const sendStale = (entry: Entry): Promise<void> | undefined => {
      this.counters.stale++;
      return this.send(exchange, entry, `${this.token}; fwd=${reason}; detail=upstream-down`, true);
    };

    let obtained: Obtained | undefined;
    try {
      obtained = await this.fetcher.obtain(ask, stored);
    } catch (error) {
      if (standIn) return sendStale(standIn);
      throw error;
    }
    if (!obtained) return this.relay(exchange, 'bypass');

    const { status, path, fromPeer, isCollapsed, release } = obtained;
    let { piece } = obtained;
    try {
      if (standIn && OUTAGE_STATUSES.has(status)) return await sendStale(standIn);
      if (isCollapsed) this.counters.collapsed++;
      if (
        ask.headers.range &&
        piece.head.sizeBytes === undefined &&
        piece.body instanceof SharedBody
      ) {
        // A range cannot be answered without the size, and a hit would answer it.
        const body = await piece.body.whole;
        if (body) piece = { body, head: { ...piece.head, sizeBytes: body.length } };
      }
      const own = `${this.token}; fwd=${reason}; fwd-status=${status}${isCollapsed ? '; collapsed' : ''}${fromPeer ? '; detail=peer' : ''}`;
      await this.send(exchange, piece, [...path, own].join(', '), false);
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
    const fields = fieldsFor(exchange, head, status, this.token, cacheStatus);
    const age = ageOf(head);
    if (isStored || age > 0) fields.push('Age', String(age));
    if (status === 206) fields.push('Content-Range', `bytes ${start}-${end}/${sizeBytes}`);
    if (status === 416) fields.push('Content-Range', `bytes */${sizeBytes}`);
    const lengthBytes = start === undefined ? 0 : end - start + 1;
    if (lengthBytes < Infinity && status !== 304 && status !== 204) {
      fields.push('Content-Length', String(lengthBytes));
    }

    const sentBytes = request.method === 'GET' ? lengthBytes : 0;
    fields.push(
      ...this.hooks.attend(
        exchange,
        piece,
        sizeBytes ? sentBytes / sizeBytes : Math.min(sentBytes, 1),
      ),
    );
    response.writeHead(status, fields);
    if (start === undefined || sentBytes === 0) return void response.end();

    const offset = slice?.start ?? 0;
    if (body instanceof SharedBody || start < offset || end - offset >= body.length) {
      return this.stream(exchange, piece, start, end);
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
    return this.hooks.chooseAnswer(asked, validators, sizeBytes ?? Infinity);
  }

  /** Sends `start` to `end`, going on from `first` to as many slices as that takes. */
  private async stream(
    exchange: Exchange,
    first: Piece,
    start: number,
    end: number,
  ): Promise<void> {
    const signal = whileOpen(exchange.response);
    for (let offset = start; offset <= end && offset < Infinity;) {
      signal.throwIfAborted();
      const isInFirst = !first.slice || (first.slice.start <= offset && offset <= first.slice.end);
      const next = isInFirst ? { piece: first } : await this.sliceAt(exchange, first.head, offset);
      const { slice, body } = next.piece;
      const last = Math.min(end, slice?.end ?? end);
      const [from, to] = [offset - (slice?.start ?? 0), last - (slice?.start ?? 0)];
      try {
        const chunks =
          body instanceof SharedBody ? body.read(from, to, signal) : [body.subarray(from, to + 1)];
        await writeAll(exchange.response, chunks, signal);
      } finally {
        next.release?.();
      }
      offset = last + 1;
    }
    exchange.response.end();
  }

  private async sliceAt(
    { request, target }: Exchange,
    { version, sizeBytes }: Head,
    offset: number,
  ): Promise<{ piece: Piece; release?: () => void }> {
    const sliceStart = offset - (offset % this.settings.sliceBytes);
    const ask = { url: request.url!, target, headers: request.headers, sliceStart, version };
    const isSame = (head: Head): boolean =>
      head.status === 200 && head.version === version && head.sizeBytes === sizeBytes;
    // The validator vouches for these bytes, however old the slice is.
    const stored = this.store.get(target, ask.headers, sliceStart, now());
    if (stored && mayReuse(stored.head, ask) && isSame(stored.head)) return { piece: stored };

    const obtained = await this.fetcher.obtain(ask, undefined);
    if (obtained && isSame(obtained.piece.head)) return obtained;
    obtained?.release();
    if (!obtained || obtained.piece.head.status === 200 || [404, 410].includes(obtained.status)) {
      this.fetcher.invalidate(target);
    }
    throw new Error('the file changed or went away while it was being sent');
  }

  /** Passes a request and its answer through, storing nothing. */
  private async relay(exchange: Exchange, reason: string): Promise<void> {
    const { request, response, target } = exchange;
    const { method = 'GET', headers } = request;
    const signal = whileOpen(response);
    const hasBody = headers['transfer-encoding'] ?? Number(headers['content-length']) > 0;
    const fields = forwardedFields(headers, this.token);
    const reply = await this.sources.askUpstream({
      method,
      target,
      fields,
      signal,
      body: hasBody ? request : undefined,
    });
    const { status, base } = reply;

    if (!SAFE_METHODS.has(method) && status < 400) {
      const named = ['location', 'content-location'].map((name) =>
        localTarget(joined(reply.fields[name]), base, target),
      );
      for (const changed of [target, ...named]) if (changed) this.fetcher.invalidate(changed);
    }

    const head = headOf(recordOf(reply, target));
    this.hooks.learn(target, head, reply.fields);
    const path = [
      ...membersOf(reply.fields['cache-status']),
      `${this.token}; fwd=${reason}; fwd-status=${status}`,
    ];
    const sent = fieldsFor(exchange, head, status, this.token, path.join(', '));
    if (reply.fields.age) sent.push('Age', String(ageOf(head)));
    if (head.sizeBytes !== undefined) sent.push('Content-Length', String(head.sizeBytes));
    const sentBytes = method === 'GET' && status < 300 ? (head.sizeBytes ?? 1) : 0;
    const shareOfFile = sentBytes / (contentRangeOf(reply.fields)?.sizeBytes || sentBytes || 1);
    sent.push(...this.hooks.attend(exchange, { head, body: NO_BODY }, shareOfFile));
    response.writeHead(status, sent);
    await writeAll(response, reply.body, signal);
    response.end();
  }
}
