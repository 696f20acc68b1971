import type { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { now } from '../clock.js';
import { messageOf } from '../errors.js';
import { BusyError, FetchBudget } from './fetch-budget.js';
import { type Fields, joined, membersOf, tokenOf } from './fields.js';
import type { EdgeSettings } from './options.js';
import { contentRangeOf, versionOf } from './piece.js';
import type { Counters } from './stats.js';
import { type Base, baseOf } from './target.js';

export interface Peer {
  name: string;
  url: string;
}

export interface Outgoing {
  method: string;
  target: string;
  fields: Fields;
  body?: Readable;
  signal?: AbortSignal;
}

export interface Reply {
  status: number;
  fields: Fields;
  base: Base;
  fromPeer: boolean;
  delayMs: number;
  /** Throws if the body is cut short. */
  body: AsyncIterable<Buffer>;
  cancel: () => void;
}

/** The nearest peer whose color `tag` has, of those that `isUsable` allows. */
export type Router = (tag: string, isUsable: (peer: Peer) => boolean) => Peer | undefined;

/** A peer that failed is left alone this long, so that few viewers wait for its timeout. */
const PEER_REST_MS = 5000;
const CLOSED_CODES = ['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE'];

/** The only servers that an edge talks to: its upstream and its peers. */
export class Sources {
  readonly upstream: Base;
  readonly budget: FetchBudget;
  /** Whether the upstream's last answer showed it to be a Paceline edge. */
  upstreamIsEdge = false;
  private readonly restingUntilMs = new Map<string, number>();

  constructor(
    private readonly settings: EdgeSettings,
    private readonly dispatcher: Dispatcher,
    private readonly counters: Counters,
    private readonly router: Router,
    private readonly ownFields: (to: 'upstream' | 'peer') => Fields,
  ) {
    this.upstream = baseOf(settings.upstream);
    this.budget = new FetchBudget(settings);
  }

  /** The peer to ask, leaving out those that are down or that the request has passed through. */
  peerFor(tag: string, passed: string[]): Peer | undefined {
    return this.router(
      tag,
      ({ name }) =>
        !passed.includes(tokenOf(name)) && now() >= (this.restingUntilMs.get(name) ?? 0),
    );
  }

  async askUpstream(outgoing: Outgoing): Promise<Reply> {
    const reply = await this.send(this.upstream, outgoing, false).catch((error: unknown) => {
      // A server may close an idle connection just as it is reused (RFC 9112, section 9.3.1).
      const isClosed = CLOSED_CODES.includes((error as { code?: string }).code ?? '');
      const isSafe = ['GET', 'HEAD'].includes(outgoing.method) && !outgoing.body;
      if (!isClosed || !isSafe || outgoing.signal?.aborted) throw error;
      return this.send(this.upstream, outgoing, false);
    });
    this.upstreamIsEdge = /^\S+ paceline-/.test(membersOf(reply.fields.via).at(-1) ?? '');
    return reply;
  }

  /** Asks a peer, and the upstream for whatever the peer fails to give or has in another `version`. */
  async askPeer(peer: Peer, tag: string, outgoing: Outgoing, version?: string): Promise<Reply> {
    const target = `${outgoing.target}${outgoing.target.includes('?') ? '&' : '?'}tag=${tag}`;
    try {
      const reply = await this.send(baseOf(peer.url), { ...outgoing, target }, true);
      // Anything but the file may be the word of a proxy or of a peer that is set up wrongly.
      const isFile = [200, 206, 304].includes(reply.status);
      if (isFile && (!version || version === versionOf(reply.fields))) {
        return this.resumable(peer, reply, outgoing);
      }
      reply.cancel();
      if (reply.status >= 500) this.counters.peerFailures++;
    } catch (error) {
      if (error instanceof BusyError) throw error;
      this.rest(peer, error);
    }
    return this.askUpstream(outgoing);
  }

  private async send(base: Base, outgoing: Outgoing, fromPeer: boolean): Promise<Reply> {
    const { budget, counters, settings } = this;
    budget.begin();
    const timeoutMs = fromPeer ? settings.peerTimeoutMs : settings.upstreamTimeoutMs;
    const sentAtMs = now();
    counters[fromPeer ? 'peerFetches' : 'upstreamFetches']++;

    // undici's own limit on headers starts only once it has connected.
    const deadline = new AbortController();
    const timer = outgoing.body ? undefined : setTimeout(() => deadline.abort(), timeoutMs);
    const abort = (): void => deadline.abort();
    outgoing.signal?.addEventListener('abort', abort, { once: true });
    const timedOut = new Promise<never>((_, reject) => {
      deadline.signal.onabort = () => reject(new SilenceError(timeoutMs));
    });
    const answered = this.dispatcher.request({
      origin: base.origin,
      path: base.prefix + outgoing.target,
      method: outgoing.method,
      headers: { ...outgoing.fields, ...this.ownFields(fromPeer ? 'peer' : 'upstream') },
      body: outgoing.body,
      signal: deadline.signal,
      headersTimeout: timeoutMs,
      bodyTimeout: timeoutMs,
    });
    const { statusCode, headers, body } = await Promise.race([timedOut, answered])
      .catch((error: unknown) => {
        budget.end();
        throw error;
      })
      .finally(() => clearTimeout(timer));
    if (body.closed) budget.end();
    else body.once('close', () => budget.end());
    // The reader hears of a failure from the iterator, if there is a reader.
    body.on('error', () => undefined);

    async function* counted(): AsyncGenerator<Buffer> {
      for await (const chunk of body as AsyncIterable<Buffer>) {
        counters[fromPeer ? 'peerBytes' : 'upstreamBytes'] += chunk.length;
        yield chunk;
      }
    }
    return {
      ...{ status: statusCode, fields: headers, base, fromPeer, delayMs: now() - sentAtMs },
      body: counted(),
      cancel: () => void body.destroy(),
    };
  }

  private resumable(peer: Peer, reply: Reply, outgoing: Outgoing): Reply {
    let current = reply;
    let isCanceled = false;
    const range = reply.status === 206 ? contentRangeOf(reply.fields) : undefined;
    const resume = async (offset: number, error: unknown): Promise<AsyncIterable<Buffer>> => {
      if (isCanceled) throw error;
      this.rest(peer, error);
      const version = versionOf(reply.fields);
      if (!version) throw error;

      const conditions = { 'if-none-match': undefined, 'if-modified-since': undefined };
      const fields = {
        ...outgoing.fields,
        ...conditions,
        range: `bytes=${offset}-${range?.end ?? ''}`,
      };
      current = await this.askUpstream({ ...outgoing, fields });
      const start = current.status === 200 ? 0 : contentRangeOf(current.fields)?.start;
      const isSame =
        versionOf(current.fields) === version &&
        joined(current.fields['content-encoding']) === joined(reply.fields['content-encoding']);
      if (!isCanceled && isSame && start !== undefined && start <= offset) {
        return between(current.body, offset - start, (range?.end ?? Infinity) - start);
      }
      current.cancel();
      throw error;
    };

    async function* body(): AsyncGenerator<Buffer> {
      let offset = range?.start ?? 0;
      try {
        for await (const chunk of reply.body) {
          offset += chunk.length;
          yield chunk;
        }
      } catch (error) {
        yield* await resume(offset, error);
      }
    }
    const cancel = (): void => {
      isCanceled = true;
      current.cancel();
    };
    return { ...reply, body: body(), cancel };
  }

  private rest({ name }: Peer, error: unknown): void {
    if ((error as { code?: string }).code === 'UND_ERR_DESTROYED') return;
    this.counters.peerFailures++;
    if (now() >= (this.restingUntilMs.get(name) ?? 0)) {
      this.settings.onProblem(
        new Error(`peer ${name} failed (${messageOf(error)}); asking the upstream instead`),
      );
    }
    this.restingUntilMs.set(name, now() + PEER_REST_MS);
  }
}

export class SilenceError extends Error {
  override name = 'SilenceError';

  constructor(timeoutMs: number) {
    super(`no answer in ${timeoutMs} ms`);
  }
}

/** The bytes of `source` from `start` to `end`, both included. Stops the source after that. */
export async function* between(
  source: AsyncIterable<Buffer>,
  start: number,
  end: number,
): AsyncGenerator<Buffer> {
  let offset = 0;
  for await (const chunk of source) {
    yield chunk.subarray(Math.max(start - offset, 0), end - offset + 1);
    offset += chunk.length;
    if (offset > end) return;
  }
}
