import pLimit from 'p-limit';
import { Pool } from 'undici';
import { decodeHint, HINT_HEADER } from '../../../sdk/src/protocol/index.js';
import type { Call } from './viewer.js';

/** Enough to keep the servers busy, and few beside the segments that a cache holds. */
const CONNECTIONS = 8;

/** Sends viewers' requests, checks each answer and hands back its hint. */
export class Client {
  readonly #pool: Pool;
  readonly #limit = pLimit(CONNECTIONS);

  constructor(
    url: string,
    private readonly segmentBytes: number,
  ) {
    this.#pool = new Pool(url, { connections: CONNECTIONS });
  }

  /**
   * Requests for one segment go in turn, as do those of one viewer. In real time they would hardly
   * ever overlap, and here each overlap would cost nginx half a second in its cache lock.
   */
  async send(calls: Call[]): Promise<void> {
    const last = new Map<unknown, Promise<void>>();
    const answers = calls.map((call) => {
      const keys = [call.viewer, call.segment ?? call];
      const answer = Promise.all(keys.map((key) => last.get(key))).then(() =>
        this.#limit(() => this.#get(call)),
      );
      for (const key of keys) last.set(key, answer);
      return answer;
    });
    await Promise.all(answers);
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }

  async #get({ viewer, segment, url }: Call): Promise<void> {
    const { statusCode, headers, body } = await this.#pool.request({ method: 'GET', path: url });
    let bytes = 0;
    for await (const chunk of body) bytes += chunk.length;
    if (segment ? statusCode !== 200 || bytes !== this.segmentBytes : statusCode !== 204) {
      throw new Error(`${url} was answered with status ${statusCode} and ${bytes} bytes`);
    }
    viewer.obey(decodeHint(headers[HINT_HEADER.toLowerCase()]?.toString()));
  }
}
