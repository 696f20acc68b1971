/** One line of a log, in whatever format. Text that the line lacks is empty. */
export interface LoggedRequest {
  timeMs: number;
  method: string;
  url: string;
  status: number;
  /** NaN if the line does not say. */
  bytes: number;
  client: string;
  userAgent: string;
  sid: string;
  range: string;
  /** Paceline's own servers say where in which title a segment lies. */
  place?: { title: string; rendition: string; startMs: number; durationMs: number };
}

export const SKIP_REASONS = {
  malformed: 'not in the format of the other lines',
  'too-long': 'longer than any request could be',
  'bad-time': 'no time that can be read',
  'not-request': 'a message of the server, not a request',
  'not-get': 'not a GET, so no media was sent',
  failed: 'an error, a redirect or "not modified"',
  empty: 'no bytes were sent, or their count cannot be read',
  manifest: 'a manifest, too small to matter',
  init: 'an initialization segment or index, too small to matter',
  'not-media': 'not video or audio: a page, image, subtitle, key or report',
  'no-range': 'part of a file, but the log does not say which; log the Range header',
  'no-title': 'the title pattern does not match its path',
} as const;

export type SkipReason = keyof typeof SKIP_REASONS;

/** Reads one line. A header or comment gives `undefined`. */
export type LineParser = (line: string) => LoggedRequest | SkipReason | undefined;
