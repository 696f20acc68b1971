import type { IncomingHttpHeaders } from 'node:http';
import fresh from 'fresh';
import parseRange from 'range-parser';

export interface Validators {
  etag: string;
  /** Absent where the content can change while its file does not. */
  lastModified?: string;
}

/** What to answer. `start` and `end` are both included. */
export type Answer =
  { status: 200 | 206; start: number; end: number } | { status: 304 | 412 | 416 };

/** Applies a request's preconditions and range, in the order of RFC 9110, section 13.2.2. */
export function chooseAnswer(
  headers: IncomingHttpHeaders,
  { etag, lastModified }: Validators,
  sizeBytes: number,
): Answer {
  const { range, 'if-match': ifMatch, 'if-range': ifRange } = headers;
  const failed = ifMatch
    ? !ifMatch.split(',').some((tag) => ['*', etag].includes(tag.trim()))
    : Date.parse(lastModified ?? '') > Date.parse(headers['if-unmodified-since'] ?? '');
  if (failed) return { status: 412 };

  // `fresh` gives up on `Cache-Control: no-cache`, which is a request for exactly this check.
  const conditions = { ...headers, 'cache-control': undefined };
  if (fresh(conditions, { etag, 'last-modified': lastModified })) return { status: 304 };

  const whole: Answer = { status: 200, start: 0, end: sizeBytes - 1 };
  if (!range || !/^bytes=[\d\s,-]+$/i.test(range)) return whole;
  if (ifRange && ifRange !== etag && ifRange !== lastModified) return whole;

  // A suffix longer than the file means all of it.
  const suffixBytes = Number(/=\s*-(\d+)$/.exec(range)?.[1]);
  const ranges = parseRange(sizeBytes, suffixBytes > sizeBytes ? 'bytes=0-' : range, {
    combine: true,
  });
  if (ranges === -1) return { status: 416 };
  // No player asks for several ranges at once, and a server may answer those with the whole.
  const only = ranges !== -2 && ranges.length === 1 && ranges[0];
  return only ? { status: 206, start: only.start, end: only.end } : whole;
}
