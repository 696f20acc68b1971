import { guard } from '../events.js';
import type { HeaderReader, Itinerary } from '../players/player.js';
import { readFields } from '../protocol/fields.js';
import { decodeHint } from '../protocol/hint.js';
import { decodeInfoLink, type Info } from '../protocol/info.js';
import { getParam, removeParam, setParam } from '../protocol/query.js';
import { encodeReport, REPORT_PARAM, type Report } from '../protocol/report.js';
import { decodeRetimed, type Retimed } from '../protocol/retimed.js';
import { decodeTagHeader, type Tag, type VersionedTag } from '../protocol/tag.js';
import { connect, type Connection } from './connection.js';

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
  sample: () => Sample | undefined;
  /** Heads for a phase, or with none returns to normal speed. */
  steer: (phaseMs?: number) => void;
  onInfo: (info: Info, infoUrl: string, until: AbortSignal) => void;
  route: (itinerary: Itinerary) => void;
  /** Asks the owner to call `update()`. */
  onChange: () => void;
}

/** One source played once: finds its node, reports to it, and turns its hints into targets. */
export interface Viewing {
  tag(): Tag | undefined;
  /** The name of the edge that routing has moved the viewing to. */
  edge(): string | undefined;
  /** Set once a response has said that the media has a change of speed built in. */
  retimed(): Retimed | undefined;
  connected(): boolean;
  /** Looks for the node of a source whose responses have all gone by unseen. */
  search(opaque?: boolean): void;
  /** Reports to `/api/pace` if the node has not heard the latest, or not for a while. */
  update(): void;
  /** `url` with a report on it, if one may ride there. */
  request(url: string): string | undefined;
  response(url: string, header: HeaderReader, isSource?: boolean): void;
  destroy(): void;
}

const absolute = (url: string, base = location.href): URL => new URL(url, base);
const steerable = (sample?: Sample): boolean => sample?.state === 'p' && sample.follows;
/** What the node must hear at once when it changes. A nudge is no news to it. */
const gist = ({ state, follows, rate }: Sample): string => [state, follows || rate].join();

export function startViewing(source: string, viewer: Viewer, server?: string): Viewing {
  const { steer, onChange } = viewer;
  const life = new AbortController();
  const { signal } = life;
  const sid = crypto.getRandomValues(new BigUint64Array(1))[0]!.toString(36);
  /** The phase at each report whose hint would still be good, by `sn`. */
  const phasesMs = new Map<number, number>();
  let connection: Connection | undefined;
  /** Set once routing has moved the viewing. Each node knows the title under its own mount path. */
  let rebase: ((url: string) => string) | undefined;
  let edge: string | undefined;
  let title: string | undefined;
  /** Whether a response has shown, or a request has asked, if there is a node to find. */
  let searched = false;
  let tag: VersionedTag | undefined;
  let retimed: Retimed | undefined;
  let sn = 0;
  let hintSn = 0;
  let reported: Sample | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const onInfo = (info: Info, infoUrl: string): void => {
    viewer.onInfo(info, infoUrl, signal);
    if (!rebase && info.edges?.length) {
      viewer.route({
        edges: info.edges,
        infoUrl,
        signal,
        title: () => title,
        tag: () => tag?.tag,
        moveTo(toNode, edgeName) {
          leave();
          rebase = toNode;
          edge = edgeName;
          open(rebase(infoUrl));
          onChange();
        },
      });
    }
    onChange();
  };
  const open = guard((infoUrl: string, base?: string, isGuess?: boolean) => {
    connection ??= connect(absolute(infoUrl, base), onInfo, isGuess);
  });

  /** Tells the node that the viewer is gone, and voids its hints, even those still on their way. */
  const leave = (): void => {
    clearTimeout(timer);
    // The player may have moved on to another source, so this repeats the last reading.
    if (reported) send({ ...reported, state: 'q', follows: false });
    connection?.destroy();
    connection = reported = undefined;
    phasesMs.clear();
    steer();
  };

  /** Any break in steady playback moves the phase, and so voids all that was based on it. */
  const takeSample = (): Sample | undefined => {
    const sample = viewer.sample();
    if (!steerable(sample)) {
      phasesMs.clear();
      steer();
    }
    return sample;
  };

  const encode = (sample: Sample, existing?: string): string => {
    reported = sample;
    sn++;
    if (steerable(sample)) phasesMs.set(sn, sample.phaseMs);
    phasesMs.delete(sn - REPORTS_KEPT);
    const report = { ...sample, sid, sn, rttMs: connection!.rttMs };
    return encodeURIComponent(encodeReport(report, existing));
  };

  const response: Viewing['response'] = (url, header, isSource) => {
    if (signal.aborted) return;
    searched = true;
    if (isSource) source = removeParam(url, REPORT_PARAM);
    const link = decodeInfoLink(header('link'));
    if (link) open(link, url);

    title ??= header('paceline-title')?.split(';')[0];

    const said = decodeRetimed(header('paceline-retimed'));
    if (!retimed?.untilMs) retimed = said ?? retimed;

    const given = decodeTagHeader(header('paceline-tag'));
    if (given && given.version >= (tag?.version ?? 0)) tag = given;

    const hint = decodeHint(header('cmsd-dynamic'));
    takeSample(); // A break whose event is still to come voids this hint too.
    if (hint?.sid === sid && hint.sn > hintSn && phasesMs.has(hint.sn)) {
      const { mode, shiftMs } = hint;
      hintSn = hint.sn;
      const targetMs = phasesMs.get(hintSn)! + (mode === 'fast' ? shiftMs : -shiftMs);
      steer(mode === 'normal' ? undefined : targetMs);
    }
    onChange();
  };

  const onFetched = guard((fetched?: Response, isSource?: boolean) => {
    if (fetched) response(fetched.url, (name) => fetched.headers.get(name), isSource);
    else onChange();
  });

  const send = (sample: Sample): void => {
    const { pathname, search } = absolute(rebase?.(source) ?? source);
    const src = encodeURIComponent(pathname + search);
    void connection!.report(src, encode(sample), sample.state === 'q').then(onFetched);
  };

  if (server !== undefined) open(server.replace(/\/*$/, '/api/info'));

  return {
    tag: () => tag?.tag,
    edge: () => edge,
    retimed: () => retimed,
    connected: () => !!connection?.info && !connection.retryAtMs,
    response,

    search(opaque) {
      if (searched || connection || /^(blob|data|file):/.test(source)) return;
      searched = true;
      if (opaque) open('/api/info', source, true);
      else fetch(source, { method: 'HEAD' }).then((head) => onFetched(head, true), onChange);
    },

    update() {
      clearTimeout(timer);
      const sample = takeSample();
      if (!sample || !connection?.info) return;

      const { info, retryAtMs } = connection;
      const intervalMs = info.reportIntervalMs * (sample.state === 'p' ? 1 : STANDING_SLOWDOWN);
      const dueMs = reported && gist(reported) === gist(sample) ? reported.clockMs + intervalMs : 0;
      let waitMs = (retryAtMs || dueMs) - sample.clockMs;
      if (waitMs <= 0) {
        // One attempt at a time while the node fails. Its outcome sets the next.
        if (retryAtMs) connection.retryAtMs = Infinity;
        send(sample);
        waitMs = intervalMs;
      }
      timer = setTimeout(onChange, Math.min(waitMs, intervalMs));
    },

    request(url) {
      const sample = takeSample();
      if (!sample || !connection?.info?.reportOnSegments) return;
      if (absolute(url).origin !== connection.origin) return;

      // The application's keys stay as they are, so they must not contradict ours.
      const existing = decodeURIComponent(getParam(url, REPORT_PARAM) ?? '');
      const theirs = readFields(existing, ',');
      if (theirs.has('pt') || (theirs.get('sta') ?? sample.state) !== sample.state) return;
      return setParam(url, REPORT_PARAM, encode(sample, existing));
    },

    destroy() {
      leave();
      life.abort();
    },
  };
}
