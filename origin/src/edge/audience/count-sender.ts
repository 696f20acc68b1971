import { now } from '../../clock.js';
import { InputError } from '../../errors.js';
import { clamp } from '../../math.js';
import { COUNTED_HEADER, countsReplySchema } from './counts.js';
import type { KnownTitles } from './known-titles.js';
import { Tally } from './tally.js';
import type { Uplink } from './uplink.js';

/** Until the upstream names its own. */
const FIRST_INTERVAL_MS = 100;
const LONGEST_INTERVAL_MS = 5000;
/** Cached titles that nobody is watching are asked after in turn, this many at a time. */
const HELD_PER_MESSAGE = 1000;

export interface CountSenderOptions {
  /** The headers that carry the secret. */
  credentials: Record<string, string>;
  heldTitles(): Iterable<string>;
  onProblem(error: Error): void;
}

/** Sends an edge's counts upstream, and takes in the tags that come back. */
export class CountSender {
  readonly tally = new Tally();
  /** For every upstream request. Empty while counts are refused, so that misses still count. */
  readonly headers: Record<string, string> = { [COUNTED_HEADER]: '1' };
  intervalMs = FIRST_INTERVAL_MS;
  #held: string[] = [];

  constructor(
    private readonly uplink: Uplink,
    private readonly titles: KnownTitles,
    private readonly options: CountSenderOptions,
  ) {}

  /** Counts that do not get through are dropped: by the next try they would be old. */
  async send(): Promise<void> {
    if (this.#held.length === 0) this.#held = [...this.options.heldTitles()];
    for (const id of this.#held.splice(-HELD_PER_MESSAGE)) this.tally.addPlayed(id, 0);
    const counts = this.tally.take();
    // The secret goes to no server but one of ours.
    if (counts.titles.length === 0 || !(await this.uplink.info(now()))) return;

    const reply = await this.uplink.call('counts', this.options.credentials, counts);
    const { data } = countsReplySchema.safeParse(reply?.json);
    this.intervalMs = clamp(data?.intervalMs ?? Infinity, FIRST_INTERVAL_MS, LONGEST_INTERVAL_MS);
    if (data) {
      this.headers[COUNTED_HEADER] = '1';
      for (const { id, tag, version } of data.tags) this.titles.setTag(id, { tag, version });
    } else if (reply?.status === 403 && COUNTED_HEADER in this.headers) {
      delete this.headers[COUNTED_HEADER];
      const message = "the upstream refused this edge's counts; give both the same --secret";
      this.options.onProblem(new InputError('secret', message));
    }
  }
}
