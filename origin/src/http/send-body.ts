import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { mediaTypeOf } from '../library/media-types.js';
import { pick, type Reply, totalBytesOf, UpstreamError } from '../library/upstream/client.js';
import { chooseAnswer, type Validators } from './conditions.js';
import { sendError } from './errors.js';

const RELAYED_HEADERS = [
  ...['accept-ranges', 'age', 'content-disposition', 'content-encoding', 'content-length'],
  ...['content-range', 'etag', 'expires', 'last-modified'],
];
/** What a bucket calls a file that was uploaded with no type. */
const UNTYPED = /^$|octet-stream|x-www-form-urlencoded/i;

export interface Body extends Validators {
  sizeBytes: number;
  contentType: string;
  cacheControl: string;
  read(start: number, end: number): Readable;
}

/** Answers a GET or HEAD with all or part of `body`. Returns how many of its bytes were sent. */
export async function sendBody(
  request: IncomingMessage,
  response: ServerResponse,
  body: Body,
): Promise<number> {
  const answer = chooseAnswer(request.headers, body, body.sizeBytes);
  response.setHeader('Accept-Ranges', 'bytes');
  if (answer.status === 412) {
    sendError(response, 412, 'The file has changed');
    return 0;
  }
  if (answer.status === 416) {
    response.setHeader('Content-Range', `bytes */${body.sizeBytes}`);
    sendError(response, 416, `The range is outside the file's ${body.sizeBytes} bytes`);
    return 0;
  }

  response.statusCode = answer.status;
  response.setHeader('ETag', body.etag);
  response.setHeader('Cache-Control', body.cacheControl);
  if (body.lastModified) response.setHeader('Last-Modified', body.lastModified);
  if ('start' in answer) {
    const { status, start, end } = answer;
    response.setHeader('Content-Type', body.contentType);
    response.setHeader('Content-Length', end - start + 1);
    if (status === 206)
      response.setHeader('Content-Range', `bytes ${start}-${end}/${body.sizeBytes}`);
    if (request.method !== 'HEAD' && end >= start) return stream(body.read(start, end), response);
  }
  response.end();
  return 0;
}

/** Streams an upstream's reply on. Returns how many bytes were sent. */
export async function sendReply(
  request: IncomingMessage,
  response: ServerResponse,
  reply: Reply,
  { path, cacheControl }: { path: string; cacheControl: string },
): Promise<number> {
  const headers = pick(reply.headers, RELAYED_HEADERS);
  let { status, body } = reply;
  const sizeBytes = totalBytesOf(reply);
  if (status === 200 && sizeBytes !== undefined) {
    // The upstream may know neither ranges nor conditions, and players count on both.
    const validators = { etag: headers.etag ?? '', lastModified: headers['last-modified'] };
    const answer = chooseAnswer(request.headers, validators, sizeBytes);
    if (answer.status === 412) throw new UpstreamError(412, 'The file has changed');
    if (answer.status === 416) {
      const message = `The range is outside the file's ${sizeBytes} bytes`;
      throw new UpstreamError(416, message, { 'content-range': `bytes */${sizeBytes}` });
    }
    status = answer.status;
    headers['accept-ranges'] = 'bytes';
    if (answer.status === 206) {
      headers['content-range'] = `bytes ${answer.start}-${answer.end}/${sizeBytes}`;
      headers['content-length'] = String(answer.end - answer.start + 1);
      body = slice(body, answer.start, answer.end);
    }
  }

  const type = reply.headers['content-type'] ?? '';
  if (status === 304) delete headers['content-length'];
  else headers['content-type'] = UNTYPED.test(type) ? mediaTypeOf(path) : type;
  if (cacheControl) headers['cache-control'] = cacheControl;
  response.writeHead(status, headers);
  if (request.method !== 'HEAD' && status !== 304) {
    return stream(Readable.from(body, { objectMode: false }), response);
  }
  response.end();
  return 0;
}

async function* slice(
  chunks: AsyncIterable<Buffer>,
  start: number,
  end: number,
): AsyncGenerator<Buffer> {
  let at = 0;
  for await (const chunk of chunks) {
    if (at + chunk.length > start) yield chunk.subarray(Math.max(start - at, 0), end + 1 - at);
    if ((at += chunk.length) > end) return;
  }
}

async function stream(source: Readable, response: ServerResponse): Promise<number> {
  let sentBytes = 0;
  try {
    const piping = pipeline(source, response);
    source.on('data', (chunk: Buffer) => (sentBytes += chunk.length));
    await piping;
  } catch (error) {
    // Players drop requests all the time, on every seek.
    if ((error as NodeJS.ErrnoException).code !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
  }
  return sentBytes;
}
