import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { encodeInfoLink } from '../../../sdk/src/protocol/index.js';
import { now } from '../clock.js';
import { flatten } from './fields.js';
import { linesOf, takesLines, writeHeadWithLines } from './head-lines.js';
import type { Head } from './piece.js';

/** One client's request, and where its answer goes. */
export interface Exchange {
  /** Express sets `baseUrl` to the prefix that the edge is mounted under. */
  request: IncomingMessage & { baseUrl?: string };
  response: ServerResponse;
  target: string;
  arrivedAtMs: number;
}

/** An answer with no part of the file says nothing of its content. */
const CONTENT_FIELD = /^content-(?!location)/;
const LIFETIME_FIELD = /^((cdn-)?cache-control|surrogate-control|expires)$/;
/** What the application around us put in these stays, beside what we add. */
const LIST_FIELD = /^(access-control-expose-headers|link|server-timing|set-cookie|vary)$/i;

/** The stored fields, with those that this edge adds on each delivery but for its `Cache-Status`. */
export function fieldsFor(
  { request, response }: Exchange,
  head: Head,
  status: number,
  token: string,
): string[] {
  const mount = request.baseUrl ?? '';
  const hasOwnCors = response.hasHeader('access-control-allow-origin');
  const hasContent = status === head.status || status === 206;
  const isDropped = (name: string): boolean =>
    (hasOwnCors && /^(access-control|timing)-allow-origin$/.test(name)) ||
    (!hasContent && CONTENT_FIELD.test(name)) ||
    (status >= 400 && !hasContent && LIFETIME_FIELD.test(name));
  const stored = flatten(head.redirect ? { ...head.fields, location: undefined } : head.fields);
  const fields =
    hasContent && !hasOwnCors
      ? stored
      : stored.filter((_, index) => !isDropped(stored[index - (index % 2)]!));

  fields.push('Via', `1.1 ${token}`);
  if (head.fields['access-control-allow-origin'] || hasOwnCors) {
    fields.push('Access-Control-Expose-Headers', 'Cache-Status');
  }
  if (head.placement) fields.push('Link', encodeInfoLink(`${mount}/api/info`));
  if (head.redirect) fields.push('Location', (mount + head.redirect).replace(/^\/\//, '/.//'));
  return fields;
}

export function cacheStatusFields(cacheStatus: string): string[] {
  const timing = `paceline-cache;desc="${cacheStatus.replace(/["\\]/g, '\\$&')}"`;
  return ['Cache-Status', cacheStatus, 'Server-Timing', timing];
}

/** Writes the head of an answer from the store. `cacheStatus` is this edge's word alone. */
export function writeStoredHead(
  exchange: Exchange,
  head: Head,
  status: number,
  token: string,
  cacheStatus: string,
  more: string[],
): void {
  const { request, response } = exchange;
  const age = ageOf(head);
  const hasContent = status === head.status || status === 206;
  if (!hasContent || request.baseUrl !== undefined || !takesLines(response)) {
    const fields = fieldsFor(exchange, head, status, token);
    fields.push(...cacheStatusFields(cacheStatus), 'Age', String(age), ...more);
    return writeHead(exchange, status, fields);
  }
  head.lines ??= linesOf(fieldsFor(exchange, head, status, token));
  const timing = `Server-Timing: paceline-cache;desc="${cacheStatus}"`;
  const lines = `${head.lines}Cache-Status: ${cacheStatus}\r\n${timing}\r\nAge: ${age}\r\n`;
  writeHeadWithLines(response, status, lines, more);
}

export function writeHead({ request, response }: Exchange, status: number, fields: string[]): void {
  if (request.baseUrl === undefined && response.getHeaderNames().length === 0) {
    return void response.writeHead(status, fields);
  }
  // Once an application has set any field, Node keeps only the last of those with one name.
  const names = fields.filter((_, index) => index % 2 === 0);
  for (const name of names) if (!LIST_FIELD.test(name)) response.removeHeader(name);
  names.forEach((name, index) => response.appendHeader(name, fields[2 * index + 1]!));
  response.writeHead(status);
}

export const ageOf = ({ bornAtMs }: Head): number => Math.floor((now() - bornAtMs) / 1000);

/** Aborts when the client has its answer or has left. */
export function whileOpen(response: ServerResponse): AbortSignal {
  if (response.destroyed) return AbortSignal.abort();
  const open = new AbortController();
  response.once('close', () => open.abort());
  return open.signal;
}

export async function writeAll(
  response: ServerResponse,
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  signal: AbortSignal,
): Promise<void> {
  for await (const chunk of chunks) {
    if (!response.write(chunk)) await once(response, 'drain', { signal });
  }
}
