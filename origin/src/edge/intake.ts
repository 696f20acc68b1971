/** Turns a reply into a piece: a whole response, a slice, or an entry with its head renewed. */
import type { IncomingHttpHeaders } from 'node:http';
import { now } from '../clock.js';
import type { FetchBudget } from './fetch-budget.js';
import { type Fields, joined, keptFields } from './fields.js';
import { birthOf, isShareable } from './freshness.js';
import type { EdgeSettings } from './options.js';
import {
  contentRangeOf,
  finishHead,
  type Head,
  type HeadRecord,
  headOf,
  type Piece,
} from './piece.js';
import { SharedBody } from './shared-body.js';
import { between, type Reply } from './sources.js';
import type { Entry } from './store.js';
import { localTarget } from './target.js';

type Limits = Pick<EdgeSettings, 'maxWholeBytes' | 'sliceBytes'>;

/** These describe the stored bytes, which a 304 does not change. */
const NOT_RENEWED = ['content-encoding', 'content-md5', 'content-range', 'etag'];

export function recordOf(reply: Reply, target: string): HeadRecord {
  const { status, base, delayMs } = reply;
  const { 'content-length': length, ...fields } = keptFields(reply.fields);
  fields.date ??= new Date().toUTCString();
  const location = joined(fields.location);
  // A relative path already leads to the same place on this edge.
  const isAbsolute = /^(\/|https?:)/i.test(location);
  return {
    status,
    fields,
    bornAtMs: birthOf(reply.fields, delayMs, now()),
    sizeBytes: /^\d+$/.test(joined(length)) ? Number(length) : undefined,
    redirect: isAbsolute ? localTarget(location, base, target) : undefined,
  };
}

export function renewedHead({ head, target, body, slice }: Entry, reply: Reply): Head {
  const { fields, bornAtMs } = recordOf(reply, target);
  for (const name of NOT_RENEWED) delete fields[name];
  const record = { ...head, bornAtMs, fields: { ...head.fields, ...fields } };
  return slice ? headOf(record) : finishHead(record, body);
}

export function conditionsFor(stored: Entry | undefined): Fields {
  const fields = stored?.head.status === 200 ? stored.head.fields : {};
  return { 'if-none-match': fields.etag, 'if-modified-since': fields['last-modified'] };
}

/**
 * `sliceStart` is where the slice that was asked for begins, if one was. Returns undefined for an
 * answer to it that cannot be fitted together with others.
 */
export function pieceOf(
  reply: Reply,
  { target, headers }: { target: string; headers: IncomingHttpHeaders },
  sliceStart: number | undefined,
  { maxWholeBytes, sliceBytes }: Limits,
  budget: FetchBudget,
): Piece<SharedBody> | undefined {
  const record = recordOf(reply, target);
  const range = contentRangeOf(reply.fields);
  if (reply.status === 206) {
    if (!range || range.start !== sliceStart) return undefined;
    if (range.end !== Math.min(range.start + sliceBytes, range.sizeBytes) - 1) return undefined;
    delete record.fields['content-range'];
    Object.assign(record, { status: 200, sizeBytes: range.sizeBytes });
  } else if (reply.status === 416 && sliceStart !== undefined) return undefined;

  const head = headOf(record);
  const { status, fields, sizeBytes, version } = head;
  const isKept = isShareable(headers, status, fields);
  let source = reply.body;
  let slice: Piece['slice'];
  if (reply.status === 206 && range && range.end - range.start + 1 < range.sizeBytes) {
    if (!version) return undefined;
    slice = { start: range.start, end: range.end };
  } else if (status === 200 && sliceStart === undefined && (sizeBytes ?? 0) > maxWholeBytes) {
    // Only now is the file known to be large. The rest is fetched as viewers get to it.
    if (isKept && version && /bytes/i.test(joined(fields['accept-ranges']))) {
      slice = { start: 0, end: sliceBytes - 1 };
      source = between(source, 0, slice.end);
    }
  }

  const lengthBytes = slice ? slice.end - slice.start + 1 : sizeBytes;
  if (lengthBytes !== undefined && status !== 204) source = exactly(source, lengthBytes);
  const keeping = {
    keepBytes: isKept ? maxWholeBytes : 0,
    lengthBytes: status === 204 ? 0 : lengthBytes,
    budget,
  };
  return { head, slice, body: new SharedBody(source, keeping, reply.cancel) };
}

/** A body can end cleanly and still disagree with its `Content-Range`. */
async function* exactly(
  source: AsyncIterable<Buffer>,
  lengthBytes: number,
): AsyncGenerator<Buffer> {
  let leftBytes = lengthBytes;
  for await (const chunk of source) {
    leftBytes -= chunk.length;
    if (leftBytes < 0) break;
    yield chunk;
  }
  if (leftBytes !== 0)
    throw new Error(`the body is not the ${lengthBytes} bytes it was said to be`);
}
