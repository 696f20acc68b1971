/** What RFC 9111 lets a shared cache store and reuse. */
import type { IncomingHttpHeaders } from 'node:http';
import { type Fields, joined, membersOf } from './fields.js';

export interface Freshness {
  /** When the response's age was zero, by this edge's clock. */
  bornAtMs: number;
  lifetimeMs: number;
  /** How long past its lifetime it may stand in for an upstream that is down. */
  staleIfErrorMs: number;
  /** How long past its lifetime it may be served while it is checked. */
  staleWhileCheckingMs: number;
  /** It may answer a request that has `Authorization`. */
  isPublic: boolean;
}

/** With no stated lifetime, a file stays fresh for this share of the time since it changed... */
const HEURISTIC_SHARE = 0.1;
/** ...up to this, so that a replaced file is soon noticed. */
const MAX_HEURISTIC_MS = 60_000;
const MAX_SECONDS = 2 ** 31;
const HEURISTIC_STATUSES = new Set([200, 203, 204, 206, 300, 301, 308, 404, 405, 410, 414]);
const UNDERSTOOD_STATUSES = new Set([...HEURISTIC_STATUSES, 302, 303, 307]);
/** These answer one request's conditions or range, not its URL. */
const CONDITIONAL_STATUSES = new Set([304, 412, 416]);

const TARGETED_DIRECTIVE =
  /^((max-age|s-maxage|stale-[a-z-]+)=\d+|no-store|(no-cache|private)(=.*)?|public|(must|proxy)-revalidate)$/i;

const DATE_FORMS = [
  /^[a-z]{3}, \d\d [a-z]{3} \d{4} \d\d:\d\d:\d\d GMT$/i,
  /^[a-z]{6,9}, \d\d-[a-z]{3}-\d\d \d\d:\d\d:\d\d GMT$/i,
  /^[a-z]{3} [a-z]{3} [ \d]\d \d\d:\d\d:\d\d \d{4}$/i,
];

/** NaN unless the value is in one of HTTP's three forms. `Date.parse` alone reads "0" as a year. */
function dateOf(value: Fields[string]): number {
  const text = joined(value);
  return DATE_FORMS.some((form) => form.test(text))
    ? Date.parse(text.replace(/( GMT)?$/i, ' GMT'))
    : NaN;
}

/** The directives of `Cache-Control`. Of two with one name, the first counts. */
export function directivesOf(value: Fields[string]): Map<string, string> {
  const directives = new Map<string, string>();
  for (const member of membersOf(value).reverse()) {
    const [name = '', ...argument] = member.split('=');
    directives.set(name.toLowerCase(), argument.join('=').replace(/^"(.*)"$/, '$1'));
  }
  return directives;
}

/** These speak to caches like this one, and outrank `Cache-Control` and `Expires`. */
export const TARGETED_FIELDS = ['cdn-cache-control', 'surrogate-control'];

/** The directives of the first targeted field that has any for this edge. */
function targetedDirectives(fields: Fields): Map<string, string> | undefined {
  for (const name of TARGETED_FIELDS) {
    // After a semicolon, `Surrogate-Control` names the one device that a directive is for.
    const members = membersOf(fields[name]).filter((member) => TARGETED_DIRECTIVE.test(member));
    if (members.length > 0) return directivesOf(members);
  }
  return undefined;
}

function responseDirectives(fields: Fields): Map<string, string> {
  const general = directivesOf(fields['cache-control']);
  const targeted = targetedDirectives(fields);
  // The standard would drop this too, but a blanket lifetime must not share one viewer's answer.
  if (general.has('private')) targeted?.set('private', '');
  return targeted ?? general;
}

/** A count of seconds, in milliseconds. A malformed one is zero. */
function msOf(seconds: string | undefined): number | undefined {
  if (seconds === undefined) return undefined;
  return /^\d+$/.test(seconds) ? Math.min(Number(seconds), MAX_SECONDS) * 1000 : 0;
}

function statedLifetimeMs(fields: Fields, directives: Map<string, string>): number | undefined {
  return (
    msOf(directives.get('s-maxage') ?? directives.get('max-age')) ??
    (fields.expires === undefined || targetedDirectives(fields)
      ? undefined
      : Math.max(dateOf(fields.expires) - (dateOf(fields.date) || Date.now()), 0) || 0)
  );
}

const isPublic = (directives: Map<string, string>): boolean =>
  ['public', 's-maxage', 'must-revalidate'].some((name) => directives.has(name));

/** When a response that came at `nowMs`, `delayMs` after its request, was made. */
export function birthOf(received: Fields, delayMs: number, nowMs: number): number {
  const apparentAgeMs = Date.now() - dateOf(received.date) || 0;
  const statedAgeMs = msOf(membersOf(received.age)[0]) ?? 0;
  // `Date` is rounded down to a second, which would otherwise use up a short lifetime.
  return nowMs - Math.max(apparentAgeMs - 1000, statedAgeMs + delayMs);
}

export function freshnessOf(status: number, fields: Fields, bornAtMs: number): Freshness {
  const directives = responseDirectives(fields);
  const unchangedMs = dateOf(fields.date) - dateOf(fields['last-modified']);
  const guessedMs =
    (HEURISTIC_STATUSES.has(status) || directives.has('public')) && unchangedMs > 0
      ? Math.min(unchangedMs * HEURISTIC_SHARE, MAX_HEURISTIC_MS)
      : 0;
  const neverStale = ['no-cache', 'must-revalidate', 'proxy-revalidate', 's-maxage'].some((name) =>
    directives.has(name),
  );
  return {
    bornAtMs,
    lifetimeMs: directives.has('no-cache')
      ? 0
      : (statedLifetimeMs(fields, directives) ?? guessedMs),
    staleIfErrorMs: msOf(directives.get('stale-if-error')) ?? (neverStale ? 0 : Infinity),
    staleWhileCheckingMs: neverStale ? 0 : (msOf(directives.get('stale-while-revalidate')) ?? 0),
    isPublic: isPublic(directives),
  };
}

/** Whether a response to a GET may be stored, or given to anyone but the client who asked. */
export function isShareable(request: IncomingHttpHeaders, status: number, fields: Fields): boolean {
  const directives = responseDirectives(fields);
  const isStated = statedLifetimeMs(fields, directives) !== undefined || directives.has('public');
  if (status >= 500 || CONDITIONAL_STATUSES.has(status)) return false;
  if (
    directives.has('must-understand')
      ? !UNDERSTOOD_STATUSES.has(status)
      : directives.has('no-store')
  )
    return false;
  if (directives.has('private') || membersOf(fields.vary).includes('*')) return false;
  if (directivesOf(request['cache-control']).has('no-store')) return false;
  if (request.authorization !== undefined && !isPublic(directives)) return false;
  // The standard allows these two, but an upstream that forgot `private` would leak a session.
  if (fields['set-cookie'] && !directives.has('public')) return false;
  if (request.cookie && !isStated && !directives.has('no-cache')) return false;
  return isStated || HEURISTIC_STATUSES.has(status);
}

/** How long ago a response stopped being fresh. Negative while it is fresh. */
export const staleForMs = ({ bornAtMs, lifetimeMs }: Freshness, nowMs: number): number =>
  nowMs - bornAtMs - lifetimeMs;

/** Whether a stored response may answer a request without a word from the upstream. */
export function isFreshFor(
  request: IncomingHttpHeaders,
  freshness: Freshness,
  nowMs: number,
): boolean {
  const staleMs = staleForMs(freshness, nowMs);
  if (request['cache-control'] === undefined) return staleMs < 0;

  const asked = directivesOf(request['cache-control']);
  if (asked.has('no-cache') || asked.has('no-store')) return false;
  if (nowMs - freshness.bornAtMs >= (msOf(asked.get('max-age')) ?? Infinity)) return false;
  const maxStale = asked.get('max-stale');
  const toleratedMs = maxStale === '' ? Infinity : (msOf(maxStale) ?? 0);
  const neededMs = msOf(asked.get('min-fresh')) ?? 0;
  return staleMs + neededMs < Math.min(toleratedMs, freshness.staleIfErrorMs);
}
