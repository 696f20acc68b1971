import { quote, readFields, split } from './fields.js';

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
