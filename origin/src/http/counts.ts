import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import {
  type Counts,
  type CountsReply,
  countsSchema,
  MAX_COUNTS_BYTES,
} from '../edge/audience/counts.js';
import { formatSize } from '../units.js';
import { sendError } from './errors.js';
import { hasSecret } from './secret.js';
import { sendJson } from './send-json.js';

/** Answers `POST /api/counts`, on an origin or on an edge that has others below it. */
export async function answerCounts(
  request: IncomingMessage & { body?: unknown },
  response: ServerResponse,
  secret: string,
  take: (counts: Counts) => CountsReply,
): Promise<void> {
  if (request.method !== 'POST') {
    response.setHeader('Allow', 'POST');
    return sendError(response, 405, 'Send counts with POST');
  }
  if (!hasSecret(request, secret)) {
    return sendError(response, 403, 'Counts need the --secret that this node was started with');
  }
  if (!(Number(request.headers['content-length']) <= MAX_COUNTS_BYTES)) {
    return sendError(
      response,
      413,
      `Counts need a Content-Length of at most ${formatSize(MAX_COUNTS_BYTES)}`,
    );
  }
  // An application around us may have parsed the body already.
  const { data } = countsSchema.safeParse(
    request.body ?? (await json(request).catch(() => undefined)),
  );
  if (!data)
    return sendError(response, 400, 'Expected JSON: { titles: [{ id, viewers, playedMs }] }');
  sendJson(response, take(data));
}
