import type { IncomingMessage, ServerResponse } from 'node:http';
import { decodeSid } from '../../../../sdk/src/protocol/index.js';
import type { Fields } from '../../edge/fields.js';
import { decodePlacement } from '../../library/placement-header.js';
import type { RequestLine } from '../../operation-options.js';
import { readCmcd } from '../reports.js';
import { beforeHead } from './before-head.js';

const MAX_FIELD_LENGTH = 1024;

/** Call as a request arrives. What it returns gives the line, once the response is over. */
export function startLine(
  request: IncomingMessage & { originalUrl?: string },
  response: ServerResponse,
  client: string,
): (status: number, bytes: number) => RequestLine {
  const time = Date.now();
  const { method = 'GET', headers } = request;
  // Node forgets fields that were given straight to `writeHead`.
  beforeHead(response, () => undefined);
  return (status, bytes) => {
    const placement = decodePlacement(response.getHeaders() as Fields);
    return {
      ...{ time, method, url: loggable(request.originalUrl ?? request.url ?? '') },
      ...{ status, bytes, client },
      userAgent: headers['user-agent']?.slice(0, MAX_FIELD_LENGTH),
      sid: decodeSid(readCmcd(request)),
      title: placement?.title.id,
      rendition: placement?.rendition,
      startMs: placement?.startMs,
      durationMs: placement?.durationMs,
      range: headers.range?.slice(0, MAX_FIELD_LENGTH),
    };
  };
}

/** Any parameter may be a signature, and a room's id is all that it takes to join. */
function loggable(url: string): string {
  const path = url
    .replace(/[?#;].*/s, '')
    .replace(/^\w+:\/\/[^/]*/, '')
    .replace(/(\/api\/rooms\/).+/is, '$1-');
  const rate = /[?&](rate=[\d.]{1,8})(&|$)/.exec(url)?.[1];
  return path.slice(0, MAX_FIELD_LENGTH) + (rate ? `?${rate}` : '');
}
