import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { get } from 'node:http';
import { onTestFinished } from 'vitest';
import { chooseAnswer } from '../../src/http/conditions.js';
import { createEdge } from '../../src/http/edge.js';
import { serve } from '../support/origin.js';

export const SECRET = 'open-sesame';

/** A server that notes what it is asked, other than an edge's own calls to `/api`. */
export async function startUpstream(handler) {
  const seen = [];
  const server = await serve((request, response) => {
    if (/\/api\/(info|pace|counts)/.test(request.url)) return void response.writeHead(404).end();
    seen.push({ method: request.method, url: request.url, headers: request.headers });
    handler(request, response, seen.length);
  });
  return { ...server, seen };
}

/** A handler that serves `file.body` as a static server would. Change the file to replace it. */
export function serveFile(file) {
  return (request, response) => {
    const { body, etag = '"1"', headers } = file;
    const { status, start, end } = chooseAnswer(request.headers, { etag }, body.length);
    const fields = { etag, 'cache-control': 'max-age=60', 'accept-ranges': 'bytes', ...headers };
    if (status === 416) fields['content-range'] = `bytes */${body.length}`;
    if (start === undefined) return void response.writeHead(status, fields).end();
    if (status === 206) fields['content-range'] = `bytes ${start}-${end}/${body.length}`;
    response.writeHead(status, { ...fields, 'content-length': end - start + 1 });
    response.end(body.subarray(start, end + 1));
  };
}

export const fileOf = (sizeBytes, more = {}) => ({ body: randomBytes(sizeBytes), ...more });

/** A port that is known before what will answer on it. */
export async function reserve() {
  let handler;
  const server = await serve((request, response) => handler(request, response));
  return { ...server, use: (next) => void (handler = next) };
}

export async function startEdge(upstream, options = {}, place = undefined) {
  const problems = [];
  const onProblem = (error) => problems.push(error.message);
  const edge = createEdge({ upstream, name: 'a', onProblem, ...options });
  onTestFinished(() => edge.close());
  await edge.ready;
  place?.use(edge);
  return { ...(place ?? (await serve(edge))), edge, problems, stats: edge.stats };
}

/** An edge in front of `handler`. */
export async function startPair(handler, options) {
  const upstream = await startUpstream(handler);
  return { upstream, seen: upstream.seen, ...(await startEdge(upstream.url, options)) };
}

/** A response whose body has not been read. */
export async function open(url, headers = {}) {
  const [response] = await once(get(url, { headers, agent: false }), 'response');
  onTestFinished(() => void response.destroy());
  return response;
}

export function gate() {
  let release;
  const opened = new Promise((resolve) => (release = resolve));
  return { opened, release };
}

export const kill = ({ server }) => server.close().closeAllConnections();
