import { quote, readFields, split, toNumber, unquote } from './fields.js';

/** CMCD v2 `sta`: starting, playing, seeking, rebuffering, paused, ended, failed, quit. */
export type PlayState = 's' | 'p' | 'k' | 'r' | 'a' | 'e' | 'f' | 'q';

/** Where a viewer is, as it tells the node that paces it. */
export interface Report {
  /** Names one viewing. */
  sid: string;
  /** Rises with each report of the viewing. */
  sn: number;
  /** The playhead, counted from the title's first presented frame. */
  positionMs: number;
  rate: number;
  state: PlayState;
  /** Whether the viewer acts on hints. */
  follows: boolean;
  /** The round trip to the node, which allows for half of it. */
  rttMs?: number;
  /** Any steady clock, read with the playhead. It lets the node tell delay from drift. */
  clockMs?: number;
}

export const REPORT_PARAM = 'CMCD';
export const REPORT_HEADERS = ['cmcd-object', 'cmcd-request', 'cmcd-session', 'cmcd-status'];

const MAX_SID_LENGTH = 64; // CMCD's own limit

/**
 * Writes a report as CMCD, not yet percent-encoded. `existing` is CMCD that the application sends
 * on the same request: its keys stay as they are.
 */
export function encodeReport(report: Report, existing = ''): string {
  const taken = readFields(existing, ',');
  const members = split(existing, ',');
  const add = (key: string, value: string | number | undefined): void => {
    if (value !== undefined && !taken.has(key))
      members.push(value === '' ? key : `${key}=${value}`);
  };
  const prefix = existing && 'paceline-';
  add('paceline-clock', report.clockMs && Math.round(report.clockMs));
  add('paceline-follow', report.follows ? '' : undefined);
  add('paceline-rtt', report.rttMs && Math.round(report.rttMs));
  add('pr', +report.rate.toFixed(3));
  add('pt', Math.round(report.positionMs));
  add(`${prefix}sid`, quote(report.sid));
  add(`${prefix}sn`, report.sn);
  add('sta', report.state);
  // A version would change how the application's own keys are read.
  if (!existing) add('v', 2);
  const keyOf = (member: string): string => member.replace(/=.*/s, '');
  return members.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1)).join();
}

/** The viewing that some CMCD belongs to, whether or not it amounts to a report. */
export function decodeSid(cmcd: string): string | undefined {
  return sidOf(readFields(cmcd, ','));
}

function sidOf(fields: Map<string, string>): string | undefined {
  const sid = unquote(fields.get('paceline-sid') ?? fields.get('sid'));
  return sid && sid.length <= MAX_SID_LENGTH ? sid : undefined;
}

/** Reads percent-decoded CMCD. Without a viewing and a playhead it is no report. Never throws. */
export function decodeReport(cmcd: string): Report | undefined {
  const fields = readFields(cmcd, ',');
  const sid = sidOf(fields);
  const positionMs = toNumber(fields.get('pt'));
  if (!sid || positionMs === undefined) return undefined;

  const state = fields.get('sta')?.replaceAll('"', '') ?? 'p';
  const report: Report = {
    sid,
    sn: Math.max(0, Math.trunc(toNumber(fields.get('paceline-sn') ?? fields.get('sn')) ?? 0)),
    positionMs,
    rate: toNumber(fields.get('pr')) ?? 1,
    // CMCD has further states, such as preloading. In none of them does the playhead move.
    state: /^[spkraefq]$/.test(state) ? (state as PlayState) : 's',
    follows: fields.get('paceline-follow') === '?1',
  };
  const rttMs = toNumber(fields.get('paceline-rtt'));
  if (rttMs !== undefined && rttMs >= 0) report.rttMs = rttMs;
  const clockMs = toNumber(fields.get('paceline-clock'));
  if (clockMs !== undefined) report.clockMs = clockMs;
  return report;
}
