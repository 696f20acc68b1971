import { type Dispatcher, request } from 'undici';
import { z } from 'zod';
import type { Info } from '../../../../sdk/src/protocol/index.js';

/** None of these calls is worth keeping a viewer or a round of reports waiting for longer. */
const TIMEOUT_MS = 3000;
const MAX_REPLY_BYTES = 8e6;
/** How soon a change to the upstream's list of edges is passed on. */
const INFO_FRESH_MS = 10_000;

const infoSchema = z.object({
  version: z.literal(1),
  reportIntervalMs: z.number().positive(),
  forwardBufferMs: z.number(),
  edges: z.array(z.object({ name: z.string(), url: z.string(), color: z.string().optional() })),
  roomsUrl: z.string().optional(),
});
export type UpstreamInfo = Pick<
  Info,
  'reportIntervalMs' | 'forwardBufferMs' | 'edges' | 'roomsUrl'
>;

export interface Reply {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  json: unknown;
}

/** An edge's calls to the `/api` of its upstream. */
export class Uplink {
  #closed = false;
  readonly #api: string;
  #info: UpstreamInfo | undefined;
  #asking: Promise<void> | undefined;
  #askedAtMs = -Infinity;

  constructor(
    upstream: string | URL,
    private readonly dispatcher: Dispatcher,
  ) {
    this.#api = String(upstream).replace(/\/*$/, '/api/');
  }

  /** Undefined if the upstream has never answered as a Paceline node. Waits only while that is so. */
  async info(nowMs: number): Promise<UpstreamInfo | undefined> {
    if (nowMs - this.#askedAtMs > (this.#info ? INFO_FRESH_MS : TIMEOUT_MS)) {
      this.#askedAtMs = nowMs;
      this.#asking = this.call('info').then((reply) => {
        this.#info = infoSchema.safeParse(reply?.json).data ?? this.#info;
      });
    }
    if (!this.#info) await this.#asking;
    return this.#info;
  }

  /** A POST if there is a body. Undefined if no answer came. */
  async call(
    path: string,
    headers: Record<string, string> = {},
    body?: object,
  ): Promise<Reply | undefined> {
    if (this.#closed) return undefined;
    try {
      const reply = await request(this.#api + path, {
        dispatcher: this.dispatcher,
        method: body ? 'POST' : 'GET',
        headers: body ? { ...headers, 'content-type': 'application/json' } : headers,
        body: body && JSON.stringify(body),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      const isJson =
        String(reply.headers['content-type']).startsWith('application/json') &&
        Number(reply.headers['content-length']) <= MAX_REPLY_BYTES;
      const json: unknown = await (isJson ? reply.body.json() : reply.body.dump());
      return { status: reply.statusCode, headers: reply.headers, json };
    } catch {
      return undefined;
    }
  }

  close(): void {
    this.#closed = true;
  }
}
