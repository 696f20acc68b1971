import type { ServerResponse } from 'node:http';
import type { ErrorRequestHandler, RequestHandler } from 'express';
import { InputError } from '../errors.js';
import { UpstreamError } from '../library/upstream/client.js';

/** Headers that describe the file we meant to send, and would be false of an error. */
const REPRESENTATION_HEADERS = [
  'Content-Length',
  'Content-Range',
  'ETag',
  'Last-Modified',
  'Content-Encoding',
  'Expires',
];

/** The input errors that are the server's own state, not a file's fault. */
const STATUSES: Record<string, number> = { 'ffmpeg-missing': 501, 'ffmpeg-busy': 503 };

/** A request that cannot be answered as it stands. */
export class RequestError extends Error {
  override name = 'RequestError';

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Answers with one line of plain text that no cache keeps. */
export function sendError(response: ServerResponse, status: number, message: string): void {
  response.statusCode = status;
  response.setHeader('Content-Type', 'text/plain; charset=utf-8');
  response.setHeader('X-Content-Type-Options', 'nosniff');
  response.setHeader('Cache-Control', 'no-store');
  response.end(`${message}\n`);
}

export const refuseMethod: RequestHandler = (request, response) => {
  response.setHeader('Allow', 'GET, HEAD, OPTIONS');
  sendError(response, 405, `${request.method} is not allowed here; use GET or HEAD`);
};

export function answerErrors(onProblem: (error: Error) => void): ErrorRequestHandler {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Express goes by the arity.
  return (error: Error, _request, response, _next) => {
    if (response.headersSent || response.destroyed) {
      // Cutting the connection is the only way left to say that the body is not whole.
      response.destroy();
      return onProblem(error);
    }
    for (const name of REPRESENTATION_HEADERS) response.removeHeader(name);
    if (error instanceof URIError) {
      sendError(response, 400, 'The URL is not valid percent-encoded UTF-8');
    } else if (error instanceof UpstreamError) {
      response.set(error.headers);
      sendError(response, error.status, error.message);
    } else if (error instanceof RequestError) {
      sendError(response, error.status, error.message);
    } else if (error instanceof InputError) {
      // The file or the server is at fault, not the request.
      sendError(response, STATUSES[error.code] ?? 500, error.message);
    } else {
      onProblem(error);
      sendError(response, 500, 'Internal error; the server log has the cause');
    }
  };
}
