/**
 * Reads reports. A server does this on every hit and no player ever does, so it is written for
 * speed and not for size: one pass, and no strings but the values that it needs.
 */
import { toNumber, unquote } from './fields.js';
import type { PlayState, Report } from './report.js';

const MAX_SID_LENGTH = 64; // CMCD's own limit
const PLAIN_STRING = /^"[\w.-]*"$/;
const QUOTE = 34;
const OPEN = 40;
const COMMA = 44;
const EQUALS = 61;
const BACKSLASH = 92;

/** Values as written. A key that stands alone is true: `?1`. */
type Values = Record<
  'clock' | 'follow' | 'ownSid' | 'ownSn' | 'pr' | 'pt' | 'rtt' | 'sid' | 'sn' | 'sta',
  string | undefined
>;

/** The comma that ends the member at `start`: the first outside strings and inner lists. */
function endOfMember(text: string, start: number): number {
  let at = start;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === COMMA) break;
    if (code === OPEN) {
      at = text.indexOf(')', at);
      if (at < 0) return text.length;
    } else if (code === QUOTE) {
      while (++at < text.length && text.charCodeAt(at) !== QUOTE) {
        if (text.charCodeAt(at) === BACKSLASH) at++;
      }
    }
  }
  return Math.min(at, text.length);
}

function valuesOf(cmcd: string): Values {
  const values = {} as Values;
  for (let start = 0, end; start < cmcd.length; start = end + 1) {
    end = endOfMember(cmcd, start);
    let mark = start;
    while (mark < end && cmcd.charCodeAt(mark) !== EQUALS) mark++;
    const key = cmcd.slice(start, mark).trimStart();
    if (mark === end) note(values, key.trimEnd(), '?1');
    else note(values, key, cmcd.slice(mark + 1, end).trimEnd());
  }
  return values;
}

function note(values: Values, key: string, value: string): void {
  if (key === 'pr') values.pr = value;
  else if (key === 'pt') values.pt = value;
  else if (key === 'sn') values.sn = value;
  else if (key === 'sid') values.sid = value;
  else if (key === 'sta') values.sta = value;
  else if (key === 'paceline-clock') values.clock = value;
  else if (key === 'paceline-follow') values.follow = value;
  else if (key === 'paceline-rtt') values.rtt = value;
  else if (key === 'paceline-sid') values.ownSid = value;
  else if (key === 'paceline-sn') values.ownSn = value;
}

function sidOf(values: Values): string | undefined {
  const value = values.ownSid ?? values.sid ?? '';
  // Both ways make a copy. A slice would keep the whole report alive, and is slower as a map's key.
  const sid = PLAIN_STRING.test(value)
    ? (JSON.parse(value) as string)
    : unquote(value)?.split('').join('');
  return sid && sid.length <= MAX_SID_LENGTH ? sid : undefined;
}

function stateOf(value = 'p'): PlayState {
  const state = value.length === 1 ? value : value.replaceAll('"', '');
  // CMCD has further states, such as preloading. In none of them does the playhead move.
  return state.length === 1 && 'spkraefq'.includes(state) ? (state as PlayState) : 's';
}

/** The viewing that some CMCD belongs to, whether or not it amounts to a report. */
export function decodeSid(cmcd: string): string | undefined {
  return sidOf(valuesOf(cmcd));
}

/** Reads percent-decoded CMCD. Without a viewing and a playhead it is no report. Never throws. */
export function decodeReport(cmcd: string): Report | undefined {
  const values = valuesOf(cmcd);
  const sid = sidOf(values);
  const positionMs = toNumber(values.pt);
  if (!sid || positionMs === undefined) return undefined;

  const report: Report = {
    sid,
    sn: Math.max(0, Math.trunc(toNumber(values.ownSn ?? values.sn) ?? 0)),
    positionMs,
    rate: toNumber(values.pr) ?? 1,
    state: stateOf(values.sta),
    follows: values.follow === '?1',
  };
  const rttMs = toNumber(values.rtt);
  if (rttMs !== undefined && rttMs >= 0) report.rttMs = rttMs;
  const clockMs = toNumber(values.clock);
  if (clockMs !== undefined) report.clockMs = clockMs;
  return report;
}
