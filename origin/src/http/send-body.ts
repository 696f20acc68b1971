import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { chooseAnswer, type Validators } from './conditions.js';
import { sendError } from './errors.js';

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
