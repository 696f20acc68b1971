import type { HeaderReader } from '../players/player.js';
import { readFields } from '../protocol/fields.js';
import { decodeHint } from '../protocol/hint.js';
import { decodeInfoLink, type Info } from '../protocol/info.js';
import { getParam, removeParam, setParam } from '../protocol/query.js';
import { encodeReport, REPORT_PARAM, type Report } from '../protocol/report.js';
import { decodeTagHeader, type VersionedTag } from '../protocol/tag.js';
import { Connection } from './connection.js';

/** A viewer who stands still reports this many times less often, just to be remembered. */
const STANDING_SLOWDOWN = 10;
/** How many reports may await their hints at once. */
const REPORTS_KEPT = 32;

/** One reading of the player. */
export interface Sample extends Pick<Report, 'positionMs' | 'rate' | 'state' | 'follows'> {
  clockMs: number;
  phaseMs: number;
}

export interface Viewer {
  /** Undefined while the player has no element. */
  sample(): Sample | undefined;
  /** Heads for a phase, or with none returns to normal speed. */
  steer(phaseMs?: number): void;
  onInfo(info: Info, until: AbortSignal): void;
  /** Asks the owner to call `update()`. */
  onChange: () => void;
}

/** One source played once: finds its node, reports to it, and turns its hints into targets. */
export class Viewing {
  tag: VersionedTag | undefined;
  readonly #viewer: Viewer;
  readonly #life = new AbortController();
  readonly #sid = crypto.getRandomValues(new BigUint64Array(1))[0]!.toString(36);
  /** The phase at each report whose hint would still be good, by `sn`. */
  readonly #phasesMs = new Map<number, number>();
  #source: string;
  #connection: Connection | undefined;
  /** Whether a response has shown, or a request has asked, if there is a node to find. */
  #searched = false;
  #sn = 0;
  #hintSn = 0;
  #last: Sample | undefined;
  #reported = '';
  #reportedAtMs = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(source: string, viewer: Viewer, server: string | undefined) {
    this.#source = source;
    this.#viewer = viewer;
    if (server !== undefined)
      void this.#connect(server.replace(/\/*$/, '/api/info'), location.href);
  }

  get connected(): boolean {
    return !!this.#connection?.info && !this.#connection.retryAtMs;
  }

  /** Looks for the node of a source whose responses have all gone by unseen. */
  search(opaque?: boolean): void {
    const source = this.#source;
    if (this.#searched || this.#connection || !/^https?:/.test(source)) return;
    this.#searched = true;
    if (opaque) void this.#connect('/api/info', source, true);
    else {
      fetch(source, { method: 'HEAD', signal: this.#life.signal }).then(
        ({ url, headers }) => this.observe(url, (name) => headers.get(name), true),
        () => {}, // Then it is no Paceline server.
      );
    }
  }

  /** Reports to `/api/pace` if the node has not heard the latest, or not for a while. */
  update(): void {
    clearTimeout(this.#timer);
    const sample = this.#sample();
    const connection = this.#connection;
    if (!sample || !connection?.info) return;

    const intervalMs =
      connection.info.reportIntervalMs * (sample.state === 'p' ? 1 : STANDING_SLOWDOWN);
    const isNews = gist(sample) !== this.#reported;
    const dueMs = connection.retryAtMs || (isNews ? 0 : this.#reportedAtMs + intervalMs);
    let waitMs = dueMs - sample.clockMs;
    if (waitMs <= 0) {
      // One attempt at a time while the node fails. Its outcome sets the next.
      if (connection.retryAtMs) connection.retryAtMs = Infinity;
      this.#send(sample);
      waitMs = intervalMs;
    }
    this.#timer = setTimeout(this.#viewer.onChange, Math.min(waitMs, intervalMs));
  }

  /** `url` with a report on it, if one may ride there. */
  decorate(url: string): string | undefined {
    const connection = this.#connection;
    const sample = this.#sample();
    if (!sample || !connection?.info?.reportOnSegments) return;
    if (new URL(url, location.href).origin !== new URL(connection.infoUrl).origin) return;

    // The application's keys stay as they are, so they must not contradict ours.
    const existing = decodeURIComponent(getParam(url, REPORT_PARAM) ?? '');
    const theirs = readFields(existing, ',');
    if (theirs.has('pt') || (theirs.get('sta') ?? sample.state) !== sample.state) return;
    return setParam(url, REPORT_PARAM, this.#encode(sample, existing));
  }

  observe(url: string, header: HeaderReader, isSource?: boolean): void {
    if (this.#life.signal.aborted) return;
    this.#searched = true;
    if (isSource) this.#source = removeParam(url, REPORT_PARAM);
    const link = decodeInfoLink(header('link'));
    if (link && !this.#connection) void this.#connect(link, url);

    const tag = decodeTagHeader(header('paceline-tag'));
    if (tag && tag.version >= (this.tag?.version ?? 0)) this.tag = tag;

    const hint = decodeHint(header('cmsd-dynamic'));
    this.#sample(); // A break whose event is still to come voids this hint too.
    if (hint?.sid === this.#sid && hint.sn > this.#hintSn && this.#phasesMs.has(hint.sn)) {
      const { mode, shiftMs, sn } = hint;
      const targetMs = this.#phasesMs.get(sn)! + (mode === 'fast' ? shiftMs : -shiftMs);
      this.#hintSn = sn;
      this.#viewer.steer(mode === 'normal' ? undefined : targetMs);
    }
    this.#viewer.onChange();
  }

  /** The player may have moved on to another source, so the last report repeats the last reading. */
  end(): void {
    clearTimeout(this.#timer);
    if (this.#sn) this.#send({ ...this.#last!, state: 'q', follows: false });
    this.#viewer.steer();
    this.#life.abort();
  }

  /** A guess gets one try. A node that was named is tried until it answers. */
  async #connect(infoUrl: string, base: string, isGuess?: boolean): Promise<void> {
    const { signal } = this.#life;
    try {
      const connection = (this.#connection = new Connection(new URL(infoUrl, base).href, signal));
      for (;;) {
        await connection.discover();
        if (signal.aborted) return;
        if (connection.info) this.#viewer.onInfo(connection.info, signal);
        if (connection.info || isGuess) return this.#viewer.onChange();
        await sleep(connection.retryAtMs - performance.now(), signal);
      }
    } catch (error) {
      if (!signal.aborted) console.warn('Paceline:', error);
    }
  }

  /** Any break in steady playback moves the phase, and so voids all that was based on it. */
  #sample(): Sample | undefined {
    const sample = this.#viewer.sample();
    if (!steerable(sample)) {
      this.#phasesMs.clear();
      this.#viewer.steer();
    }
    this.#last = sample ?? this.#last;
    return sample;
  }

  #send(sample: Sample): void {
    const { pathname, search } = new URL(this.#source, location.href);
    const query = `src=${encodeURIComponent(pathname + search)}&CMCD=${this.#encode(sample)}`;
    const read = ({ url, headers }: Response): void =>
      this.observe(url, (name) => headers.get(name));
    void this.#connection!.report(query, read, sample.state === 'q').then(this.#viewer.onChange);
  }

  #encode(sample: Sample, existing?: string): string {
    const sn = ++this.#sn;
    this.#reported = gist(sample);
    this.#reportedAtMs = sample.clockMs;
    if (steerable(sample)) this.#phasesMs.set(sn, sample.phaseMs);
    this.#phasesMs.delete(sn - REPORTS_KEPT);
    const report = { ...sample, sid: this.#sid, sn, rttMs: this.#connection!.rttMs };
    return encodeURIComponent(encodeReport(report, existing));
  }
}

function steerable(sample: Sample | undefined): boolean {
  return sample?.state === 'p' && sample.follows;
}

/** What the node must hear at once when it changes. A nudge is no news to it. */
function gist({ state, follows, rate }: Sample): string {
  return state + (follows || rate);
}

function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    signal.onabort = () => clearTimeout(timer);
  });
}
