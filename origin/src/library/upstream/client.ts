import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Pool } from 'undici';
import { messageOf } from '../../errors.js';
import { resolve } from '../../manifest/urls.js';
import { codeOf } from '../confine.js';
import { below, foreignQuery, publicPath, type Target } from './address.js';

const CONNECT_MS = 3000;
/** Of silence, before the headers or within the body. Players give up at about ten seconds. */
const TIMEOUT_MS = 8000;
/** A low-latency playlist is held back on purpose, for up to three target durations. */
const BLOCKING_RELOAD_MS = 30_000;
const MAX_REDIRECTS = 5;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
/** What an upstream may decide access by. Nothing else about a viewer is passed on. */
const IDENTITY_HEADERS = ['authorization', 'cookie', 'referer', 'user-agent'];
const REFUSAL_HEADERS = ['www-authenticate', 'retry-after', 'content-range'];

export type Headers = Record<string, string | undefined>;

/** The upstream refused or failed. The viewer is answered with `status`. */
export class UpstreamError extends Error {
  override name = 'UpstreamError';

  constructor(
    readonly status: number,
    message: string,
    readonly headers: Headers = {},
  ) {
    super(message);
  }
}

export const isRefusal = (error: unknown): error is UpstreamError =>
  error instanceof UpstreamError && error.status < 500;

export interface Ask {
  /** The headers of the viewer on whose behalf we ask. */
  viewer: IncomingHttpHeaders;
  method?: 'GET' | 'HEAD';
  headers?: Headers;
  signal?: AbortSignal;
}

/** A 200, 206 or 304. Read its body to the end, or discard it. */
export interface Reply {
  status: number;
  headers: Headers;
  /** Where the redirects led. */
  target: Target;
  body: AsyncGenerator<Buffer>;
  discard(): void;
}

export function pick(headers: IncomingHttpHeaders, names: string[]): Headers {
  return Object.fromEntries(
    names.flatMap((name) => (headers[name] ? [[name, [headers[name]].flat().join(', ')]] : [])),
  );
}

/** Talks to one upstream, below one prefix, and to nothing else. */
export class Client {
  readonly #pool: Pool;
  readonly #loopId = `paceline-${randomUUID()}`;

  constructor(
    readonly root: URL,
    private readonly timeoutMs = TIMEOUT_MS,
  ) {
    this.#pool = new Pool(root.origin, { connectTimeout: CONNECT_MS, bodyTimeout: timeoutMs });
  }

  /** Throws an `UpstreamError` for anything but a success. */
  async ask(target: Target, ask: Ask): Promise<Reply> {
    if (ask.viewer['cdn-loop']?.includes(this.#loopId)) {
      throw new UpstreamError(508, 'The upstream leads back to this origin; name another');
    }
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      if (!publicPath(target.rawPath)) throw new UpstreamError(404, 'No such file in the library');
      const reply = await this.#send(target, ask);
      const { status, headers } = reply;
      if (status === 200 || status === 206 || status === 304) return reply;
      reply.discard();
      if (!REDIRECTS.has(status) || !headers.location) {
        // Its body stays behind: a bucket's error pages name the bucket and its keys.
        const passes = (status >= 400 && status < 500) || status === 503 || status === 504;
        const message = `The upstream answered ${status}`;
        throw new UpstreamError(passes ? status : 502, message, pick(headers, REFUSAL_HEADERS));
      }
      const url = resolve(headers.location, new URL(`./${target.rawPath}`, this.root));
      const rawPath = url?.origin === this.root.origin ? below(this.root, url) : undefined;
      if (rawPath === undefined) {
        const mend = 'serve the URL that it redirects to';
        throw new UpstreamError(502, `The upstream redirects outside its own URL; ${mend}`);
      }
      target = { rawPath, query: foreignQuery(headers.location) };
    }
    throw new UpstreamError(502, `The upstream redirects over ${MAX_REDIRECTS} times in a row`);
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }

  async #send(target: Target, ask: Ask, retried = false): Promise<Reply> {
    try {
      const { statusCode, headers, body } = await this.#pool.request({
        path: this.root.pathname + target.rawPath + target.query,
        method: ask.method ?? 'GET',
        headers: {
          ...pick(ask.viewer, IDENTITY_HEADERS),
          ...ask.headers,
          'accept-encoding': 'identity',
          'cdn-loop': [ask.viewer['cdn-loop'] ?? [], this.#loopId].flat().join(', '),
        },
        signal: ask.signal,
        headersTimeout: /[?&]_HLS_msn=/.test(target.query) ? BLOCKING_RELOAD_MS : this.timeoutMs,
      });
      // Whoever reads the body hears of its failure; one that is dropped unread must not crash us.
      body.on('error', () => undefined);
      return {
        status: statusCode,
        headers: pick(headers, Object.keys(headers)),
        target,
        body: explained(body),
        // Draining a short body saves the connection.
        discard: () => void body.dump().catch(() => undefined),
      };
    } catch (error) {
      // A connection that was kept alive may have been closed just as we used it.
      const closed = /^(UND_ERR_SOCKET|ECONNRESET|EPIPE)$/.test(codeOf(error));
      if (closed && !retried) return this.#send(target, ask, true);
      throw failure(error);
    }
  }
}

async function* explained(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* body;
  } catch (error) {
    throw failure(error);
  }
}

function failure(error: unknown): UpstreamError {
  const reason = String(codeOf(error) || messageOf(error));
  return /TIMEOUT|TIMEDOUT/.test(reason)
    ? new UpstreamError(504, 'The upstream did not answer in time; check its load')
    : new UpstreamError(
        502,
        `The connection to the upstream failed (${reason}); check that it is up`,
      );
}

/** The size of the whole file, if the reply states it. */
export function totalBytesOf({ status, headers }: Reply): number | undefined {
  const text = status === 206 ? headers['content-range']?.split('/')[1] : headers['content-length'];
  return text && /^\d+$/.test(text) ? Number(text) : undefined;
}

/** Undefined, with the rest unread, if there is more than `maxBytes`. */
export async function readUpTo(reply: Reply, maxBytes: number): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  for await (const chunk of reply.body) {
    if ((sizeBytes += chunk.length) > maxBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
