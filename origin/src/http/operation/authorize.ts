/**
 * What a hook has let through must not reach anyone else from a cache. So it goes out as `private`,
 * which every cache obeys, with its real terms in a field that only an edge with a hook reads.
 */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Fields, joined, membersOf } from '../../edge/fields.js';
import { isPersonal } from '../../library/upstream/freshness.js';
import type { Authorize } from '../../operation-options.js';
import { RequestError } from '../errors.js';
import { beforeHead } from './before-head.js';

const TERMS_FIELD = 'paceline-cache-control';
/** A CDN would obey these ahead of `Cache-Control`. */
const CDN_FIELD = /^(surrogate-control|edge-control|x-accel-expires|(.+-)?cdn-cache-control)$/;
const SHARING_DIRECTIVE = /^(public|s-maxage)\b/i;
/** Such a path names one file to the hook and another to a server. */
const ROUNDABOUT = /\/\.{1,2}(\/|$)|\/\/|\\/;

/** Throws a `RequestError` unless `authorize` lets the request have the media at `path`. */
export async function authorizeMedia(
  authorize: Authorize,
  request: IncomingMessage,
  path: string,
): Promise<void> {
  if (ROUNDABOUT.test(path)) throw new RequestError(400, 'Ask by a path with no "." or "//" in it');
  if ((await authorize(request, { kind: 'media', path })) !== true) {
    throw new RequestError(403, 'You may not have this media');
  }
}

/** An origin knows that its bytes are the same whatever the credentials, and says `public`. */
export function keepFromCaches(response: ServerResponse, node: 'origin' | 'edge'): void {
  beforeHead(response, () => {
    const terms = joined(response.getHeader('cache-control') as Fields[string]);
    for (const name of response.getHeaderNames()) {
      if (name === TERMS_FIELD || CDN_FIELD.test(name)) response.removeHeader(name);
    }
    if (isPersonal(terms)) return;

    const directives = membersOf(terms);
    const own = directives.filter((directive) => !SHARING_DIRECTIVE.test(directive));
    response.setHeader('Cache-Control', ['private', ...own].join(', '));
    if (directives.length === 0) return;
    const isPublic = node === 'origin' && !response.hasHeader('set-cookie');
    response.setHeader(TERMS_FIELD, isPublic ? `public, ${terms}` : terms);
  });
}

/** For an edge with a hook: makes a response's fields say what such an edge may do with it. */
export function adoptTerms(fields: Fields): void {
  // A proxy on the way may have added a cookie, which is for one viewer.
  if (fields[TERMS_FIELD] && !fields['set-cookie']) fields['cache-control'] = fields[TERMS_FIELD];
}

/** Whether an edge with a hook stored this. It may since have moved up, or been left on disk. */
export const wasAdopted = (fields: Fields): boolean =>
  fields[TERMS_FIELD] !== undefined && fields[TERMS_FIELD] === fields['cache-control'];
