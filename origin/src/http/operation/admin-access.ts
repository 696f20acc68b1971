import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import { sendError } from '../errors.js';
import { hasSecret, isSameSecret } from '../secret.js';
import { cameThroughProxy, isLoopback } from './client.js';

/** Any other name may have been pointed at loopback by a page that wants in. */
const LOOPBACK_HOST = /^(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;

/** Whether a request may administer this node. If not, it has been told why. */
export function admitAdmin(
  request: IncomingMessage,
  response: ServerResponse,
  { adminToken, secret }: { adminToken?: string; secret: string },
): boolean {
  // A browser sends a remembered password for any page that asks, so no token excuses this.
  if (isCrossSite(request)) {
    sendError(response, 403, 'Another site may not lead here; open the address directly');
    return false;
  }
  if (hasSecret(request, secret)) return true;
  if (adminToken ? isSameSecret(tokenIn(request), adminToken) : isLocal(request)) return true;

  if (adminToken) {
    response.setHeader('WWW-Authenticate', ['Basic realm="Paceline"', 'Bearer realm="Paceline"']);
    sendError(response, 401, 'Send the admin token, as a bearer token or as the password');
  } else {
    const rule = 'Without --admin-token, this answers only direct requests to a loopback server';
    sendError(response, 403, rule);
  }
  return false;
}

function tokenIn({ headers }: IncomingMessage): string {
  const [, scheme = '', value = ''] =
    /^(bearer|basic) +(\S+)$/i.exec(headers.authorization ?? '') ?? [];
  if (scheme.toLowerCase() !== 'basic') return value;
  const pair = Buffer.from(value, 'base64').toString();
  return pair.slice(pair.indexOf(':') + 1);
}

function isCrossSite({ headers }: IncomingMessage): boolean {
  const site = headers['sec-fetch-site'];
  if (site) return site !== 'none' && site !== 'same-origin';
  return headers.origin !== undefined && headers.origin.split('://')[1] !== headers.host;
}

function isLocal(request: IncomingMessage): boolean {
  const bound = (request.socket as Socket & { server?: Server }).server?.address();
  return (
    typeof bound === 'object' &&
    isLoopback(bound?.address ?? '') &&
    LOOPBACK_HOST.test(request.headers.host ?? '') &&
    !cameThroughProxy(request)
  );
}
