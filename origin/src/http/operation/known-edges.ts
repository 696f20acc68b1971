import type { IncomingMessage } from 'node:http';
import { Agent, request } from 'undici';
import { z } from 'zod';
import type { EdgeInfo } from '../../../../sdk/src/protocol/index.js';
import { secretHeaders } from '../secret.js';
import { cacheSchema, type EdgeStatus, type Purged } from './status.js';

/** Marks our calls, which a cache that is no Paceline edge would hand straight back to us. */
const RELAYED_HEADER = 'paceline-relayed';
const STATUS_TIMEOUT_MS = 2000;
/** An edge answers once the title's files are gone from its disk. */
const PURGE_TIMEOUT_MS = 10_000;
const MAX_REPLY_BYTES = 8e6;

const statusSchema = z.object({
  role: z.literal('edge'),
  edges: z.tuple([z.object({ cache: cacheSchema })]),
});
const purgedSchema = z.object({ edges: z.tuple([z.object({ entries: z.number() })]) });

type Outcome<T> = { data: T; error?: undefined } | { data?: undefined; error: string };

/** An origin's calls to the edges that it was told of. */
export class KnownEdges {
  readonly #dispatcher = new Agent({ maxResponseSize: MAX_REPLY_BYTES });
  readonly #headers: Record<string, string>;

  constructor(
    private readonly edges: EdgeInfo[],
    { secret, adminToken }: { secret: string; adminToken?: string },
  ) {
    const bearer = adminToken && !secret ? { authorization: `Bearer ${adminToken}` } : undefined;
    this.#headers = { ...secretHeaders(secret), ...bearer, [RELAYED_HEADER]: '?1' };
  }

  statuses(asker: IncomingMessage): Promise<EdgeStatus[]> {
    return Promise.all(
      this.#edgesFor(asker).map(async ({ name, color, url }) => {
        const { data, error } = await this.#call(url, asker, 'GET', 'status', statusSchema);
        return { name, color, cache: data?.edges[0].cache, error };
      }),
    );
  }

  async purge(title: string, asker: IncomingMessage): Promise<Purged> {
    const path = `purge?title=${encodeURIComponent(title)}`;
    const edges = this.#edgesFor(asker);
    const purgeAt = ({ url }: EdgeInfo): Promise<Outcome<z.infer<typeof purgedSchema>>> =>
      this.#call(url, asker, 'POST', path, purgedSchema);
    const first = await Promise.all(edges.map(purgeAt));
    const results = await Promise.all(
      edges.map(async (edge, index) => {
        const { data, error } = first[index]!;
        if (!data) return { name: edge.name, error };
        // An edge that was quick may have filled up again from a peer that was slow.
        const again = await purgeAt(edge);
        const entries = data.edges[0].entries + (again.data?.edges[0].entries ?? 0);
        return { name: edge.name, entries, error: again.error };
      }),
    );
    const entries = results.reduce((sum, edge) => sum + (edge.entries ?? 0), 0);
    return { title, entries, edges: results };
  }

  close(): Promise<void> {
    return this.#dispatcher.destroy();
  }

  #edgesFor({ headers }: IncomingMessage): EdgeInfo[] {
    return headers[RELAYED_HEADER] ? [] : this.edges;
  }

  async #call<T>(
    url: string,
    asker: IncomingMessage,
    method: 'GET' | 'POST',
    path: string,
    schema: z.ZodType<T>,
  ): Promise<Outcome<T>> {
    try {
      const base = new URL(url, infoUrlOf(asker)).href.replace(/\/+$/, '');
      const { statusCode, body } = await request(`${base}/api/${path}`, {
        method,
        headers: this.#headers,
        dispatcher: this.#dispatcher,
        signal: AbortSignal.timeout(method === 'GET' ? STATUS_TIMEOUT_MS : PURGE_TIMEOUT_MS),
      });
      const { data } = schema.safeParse(await body.json().catch(() => undefined));
      if (data) return { data };
      if (statusCode === 401 || statusCode === 403) {
        return { error: 'refused this origin; give both the same --secret' };
      }
      return { error: `did not answer as a Paceline edge (status ${statusCode})` };
    } catch (error) {
      const { code, name } = error as NodeJS.ErrnoException;
      return { error: `is out of reach (${typeof code === 'string' ? code : name})` };
    }
  }
}

/** What a relative address is relative to. `Host` is the client's word, and must not steer a secret. */
function infoUrlOf({ socket, baseUrl = '' }: IncomingMessage & { baseUrl?: string }): string {
  const address = socket.localAddress?.replace(/%.*/, '') ?? '';
  const host = address.includes(':') ? `[${address}]` : address;
  return `http${'encrypted' in socket ? 's' : ''}://${host}:${socket.localPort}${baseUrl}/api/info`;
}
