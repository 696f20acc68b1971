import { now } from '../clock.js';
import type { Standing, Tagger, TaggerSnapshot } from '../coloring/tagger.js';
import { messageOf } from '../errors.js';
import type { Work } from '../slices.js';
import { type Cluster, EVERYONE } from './cluster.js';
import { LocalTagging, type SizedTitle } from './local-tagging.js';
import type { Messages } from './messages.js';
import { decodeState, encodeState } from './saved-state.js';

const KEY = 'popularity';
/** The counts of at most this long die with the senior origin. New tags go out at once. */
const SHARE_EVERY_MS = 5000;
/** Counts are passed on at each look, or as soon as this many viewers have gathered. */
const MAX_GATHERED_VIEWERS = 2000;
/** Above any real library, and some tens of megabytes. */
const MAX_FOREIGN_TITLES = 100_000;
/** By then a title's estimate has halved this many times. */
const FOREIGN_FOR_WINDOWS = 10;

/** The senior origin counts and tags for all. The others send it counts, and repeat its tags. */
export class SharedTagging extends LocalTagging {
  /** Titles that only other origins have met, as happens in front of an upstream server. */
  readonly #foreign = new Map<string, SizedTitle & { heardAtMs: number }>();
  /** Counts that wait for their title to be taken in. */
  readonly #early = new Map<string, Messages['counts']>();
  readonly #gathered = new Map<string, { viewers: Set<string>; viewings: number }>();
  #gatheredViewers = 0;
  /** What came before the library had been read. */
  #waiting: TaggerSnapshot | undefined;
  /** Until we know what the others or Redis hold, ours must not replace it. */
  #isInformed = false;
  #hasServed = false;
  #shared = { text: '', version: 0, dueMs: 0 };

  constructor(
    private readonly cluster: Cluster,
    private readonly options: { windowMs: number; onProblem: (error: Error) => void },
  ) {
    super();
    const shareAnew = (): void => void (this.#shared = { text: '', version: 0, dueMs: 0 });
    cluster.on('change', shareAnew);
    cluster.on('up', () => {
      shareAnew();
      if (!this.#isInformed) void this.#load();
    });
    cluster.handle('counts', (counts) => this.#count(counts));
    cluster.handle('versions', (versions) => this.#raise(new Map(versions)));
    cluster.handle('tags', (text, from) => {
      if (from !== cluster.senior) return;
      const snapshot = decodeState(text);
      // With many titles each half takes milliseconds, so requests get a turn in between.
      setImmediate(() => this.#adopt(snapshot));
    });
  }

  get #leads(): boolean {
    return this.cluster.senior === this.cluster.id;
  }

  override start(tagger: Tagger, titles: readonly SizedTitle[]): void {
    super.start(tagger, titles);
    if (this.#waiting) this.#adopt(this.#waiting);
    this.#waiting = undefined;
  }

  override countViewer(titleId: string, viewerId: string, nowMs: number): void {
    if (this.#leads) return super.countViewer(titleId, viewerId, nowMs);
    this.#gather(titleId).viewers.add(viewerId);
    if (++this.#gatheredViewers >= MAX_GATHERED_VIEWERS) this.#passOn();
  }

  override countViewings(titleId: string, viewings: number, nowMs: number): void {
    if (this.#leads) super.countViewings(titleId, viewings, nowMs);
    else if (viewings > 0 && viewings < Infinity) this.#gather(titleId).viewings += viewings;
  }

  override standing(titleId: string): Standing | undefined {
    const standing = super.standing(titleId);
    this.#hasServed ||= standing !== undefined;
    return standing;
  }

  override *advancing(nowMs: number): Work {
    this.#passOn();
    if (!this.#leads) return;
    this.#reviewForeign(nowMs);
    yield* super.advancing(nowMs);
    yield;
    this.#share(nowMs);
  }

  override close(): void {
    this.#passOn();
    this.#share(Infinity);
  }

  #gather(titleId: string): { viewers: Set<string>; viewings: number } {
    const counts = this.#gathered.get(titleId) ?? { viewers: new Set<string>(), viewings: 0 };
    this.#gathered.set(titleId, counts);
    return counts;
  }

  #passOn(): void {
    const { senior, id: self } = this.cluster;
    for (const [id, { viewers, viewings }] of this.#gathered) {
      const sizeBytes = this.titles.get(id)?.sizeBytes;
      if (sizeBytes === undefined) continue;
      const counts = { id, sizeBytes, viewers: [...viewers], viewings };
      if (senior === self) this.#count(counts);
      else this.cluster.send(senior, 'counts', counts);
    }
    this.#gathered.clear();
    this.#gatheredViewers = 0;
  }

  #count(counts: Messages['counts']): void {
    const { id, sizeBytes, viewers, viewings } = counts;
    const nowMs = now();
    if (!this.titles.has(id)) {
      if (this.#foreign.size >= MAX_FOREIGN_TITLES && !this.#foreign.has(id)) return;
      this.#foreign.set(id, { id, sizeBytes, heardAtMs: nowMs });
      if (!this.tagger?.standing(id)) return void this.#early.set(id, counts);
    }
    for (const viewer of viewers) super.countViewer(id, viewer, nowMs);
    super.countViewings(id, viewings, nowMs);
  }

  #reviewForeign(nowMs: number): void {
    const early = [...this.#early.values()];
    const sizeBefore = this.#foreign.size;
    for (const { id, heardAtMs } of this.#foreign.values()) {
      if (nowMs - heardAtMs > FOREIGN_FOR_WINDOWS * this.options.windowMs) this.#foreign.delete(id);
    }
    if (early.length > 0 || this.#foreign.size < sizeBefore) this.applyTitles();
    this.#early.clear();
    for (const counts of early) this.#count(counts);
  }

  protected override applyTitles(): void {
    // New titles set off a plan, which only the senior origin may act on.
    const before = this.#leads ? undefined : this.tagger?.snapshot();
    const titles = new Map<string, SizedTitle>([...this.#foreign, ...this.titles]);
    this.tagger?.setTitles([...titles.values()], now());
    if (before) this.tagger?.restore(before, now());
  }

  #share(nowMs: number): void {
    const { tagger, cluster } = this;
    if (!tagger || !this.#leads || !this.#isInformed || !cluster.link.isUp) return;
    const snapshot = tagger.snapshot();
    const version = snapshot.titles.reduce((most, title) => Math.max(most, title.version), 0);
    if (version === this.#shared.version && nowMs < this.#shared.dueMs) return;
    const text = encodeState(snapshot);
    if (text !== this.#shared.text) {
      cluster.send(EVERYONE, 'tags', text);
      void cluster.link.set(KEY, text);
    }
    const dueMs = nowMs + Math.min(SHARE_EVERY_MS, this.options.windowMs / 4);
    this.#shared = { text, version, dueMs };
  }

  async #load(): Promise<void> {
    const text = await this.cluster.link.get(KEY);
    if (text === undefined || this.#isInformed) return;
    this.#isInformed = true;
    try {
      if (text !== null) this.#adopt(decodeState(text));
    } catch (error) {
      void this.cluster.link.set(`${KEY}:set-aside`, text!);
      const message = `The popularity stored in Redis ${messageOf(error)}. It is kept as ${KEY}:set-aside, and counting starts afresh`;
      this.options.onProblem(new Error(message));
    }
  }

  /**
   * An edge believes the highest version that it has seen. So where we gave out a later one while
   * alone, the tag that replaces ours needs a later one still, and on every origin.
   */
  #adopt(snapshot: TaggerSnapshot): void {
    this.#isInformed = true;
    const { tagger, cluster } = this;
    if (!tagger) return void (this.#waiting = snapshot);
    const raised: Messages['versions'] = [];
    for (const title of this.#hasServed ? snapshot.titles : []) {
      const ours = tagger.standing(title.id);
      const least = ours ? ours.version + Number(ours.tag !== title.tag) : 0;
      if (least > title.version) raised.push([title.id, (title.version = least)]);
    }
    tagger.restore(snapshot, now());
    if (raised.length > 0 && !this.#leads) cluster.send(cluster.senior, 'versions', raised);
  }

  #raise(versions: Map<string, number>): void {
    const snapshot = this.tagger?.snapshot();
    if (!snapshot) return;
    for (const title of snapshot.titles) {
      title.version = Math.max(title.version, versions.get(title.id) ?? 0);
    }
    this.tagger?.restore(snapshot, now());
    this.#shared.dueMs = 0;
  }
}
