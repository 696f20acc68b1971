import {
  ageOf,
  cacheStatusFields,
  type Exchange,
  fieldsFor,
  whileOpen,
  writeAll,
  writeHead,
} from './delivery.js';
import { forwardedFields, joined, membersOf } from './fields.js';
import { recordOf } from './intake.js';
import type { Parts } from './parts.js';
import { contentRangeOf, headOf } from './piece.js';
import { localTarget } from './target.js';

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE']);
const NO_BODY = Buffer.alloc(0);

/** Passes a request and its answer through, storing nothing. */
export async function relay(parts: Parts, exchange: Exchange, reason: string): Promise<void> {
  const { request, response, target } = exchange;
  const { method = 'GET', headers } = request;
  const signal = whileOpen(response);
  const hasBody = headers['transfer-encoding'] ?? Number(headers['content-length']) > 0;
  const fields = forwardedFields(headers, parts.token);
  const reply = await parts.sources.askUpstream({
    method,
    target,
    fields,
    signal,
    body: hasBody ? request : undefined,
  });
  const { status, base } = reply;
  // However this ends, the fetch gives up its place.
  signal.addEventListener('abort', reply.cancel);

  if (!SAFE_METHODS.has(method) && status < 400) {
    const named = ['location', 'content-location'].map((name) =>
      localTarget(joined(reply.fields[name]), base, target),
    );
    for (const changed of [target, ...named]) if (changed) parts.fetcher.invalidate(changed);
  }

  const head = headOf(recordOf(reply, target));
  parts.hooks.learn(target, head, reply.fields);
  const path = [
    ...membersOf(reply.fields['cache-status']),
    `${parts.token}; fwd=${reason}; fwd-status=${status}`,
  ];
  const sent = fieldsFor(exchange, head, status, parts.token);
  sent.push(...cacheStatusFields(path.join(', ')));
  if (reply.fields.age) sent.push('Age', String(ageOf(head)));
  if (head.sizeBytes !== undefined) sent.push('Content-Length', String(head.sizeBytes));
  const sentBytes = method === 'GET' && status < 300 ? (head.sizeBytes ?? 1) : 0;
  const shareOfFile = sentBytes / (contentRangeOf(reply.fields)?.sizeBytes || sentBytes || 1);
  sent.push(...parts.hooks.attend(exchange, { head, body: NO_BODY }, shareOfFile));
  writeHead(exchange, status, sent);
  await writeAll(response, reply.body, signal);
  response.end();
}
