import type { IncomingMessage, ServerResponse } from 'node:http';
import { HINT_HEADER, RETIMED_HEADER, TAG_HEADER } from '../../../sdk/src/protocol/index.js';
import { TITLE_HEADER } from '../library/placement-header.js';

export const EXPOSED = [
  ...[HINT_HEADER, RETIMED_HEADER, TAG_HEADER, TITLE_HEADER, 'Link', 'Server-Timing'],
  // Players read these themselves.
  ...['Accept-Ranges', 'Age', 'Content-Length', 'Content-Range', 'Date', 'ETag'],
].join(', ');

/** Opens a route to pages on any origin, unless the application around us has a policy of its own. */
export function allowAnyOrigin(
  request: IncomingMessage,
  response: ServerResponse,
  next: () => void,
  methods = 'GET, HEAD',
): void {
  const allowed = response.getHeader('Access-Control-Allow-Origin') ?? '*';
  response.setHeader('Access-Control-Allow-Origin', allowed);
  response.setHeader('Timing-Allow-Origin', allowed);
  response.appendHeader('Access-Control-Expose-Headers', EXPOSED);
  response.setHeader('X-Content-Type-Options', 'nosniff');
  if (request.method !== 'OPTIONS') return next();

  response.writeHead(204, {
    'Access-Control-Allow-Methods': methods,
    // The wildcard does not cover Authorization.
    'Access-Control-Allow-Headers': '*, Authorization',
    'Access-Control-Max-Age': '86400',
  });
  response.end();
}
