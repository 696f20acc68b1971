import { InputError } from '../../errors.js';
import { isPublicName } from '../confine.js';

/** These mean something to us, and would break a signature or a cache key upstream. */
const OWN_PARAM = /^(tag|CMCD|rate|run|retimed)(=|$)/;

/** A file on the upstream, spelled as the viewer spelled it, since a signature covers the spelling. */
export interface Target {
  /** Below the upstream's URL, still percent-encoded. */
  rawPath: string;
  /** Empty, or with its `?`. */
  query: string;
}

/** The URL of the upstream's folder, with a slash at its end. */
export function parseRoot(source: string): URL {
  const refuse = (message: string): InputError => new InputError('upstream-url', message);
  const root = URL.canParse(source) ? new URL(source) : undefined;
  if (!root || !/^https?:$/.test(root.protocol)) {
    throw refuse('the upstream is not an HTTP URL; write it as in https://example.com/videos/');
  }
  if (root.username || root.password || root.search || root.hash) {
    throw refuse(
      `the URL of ${root.host} has credentials, a query or a fragment; remove them, as each viewer brings its own`,
    );
  }
  if (/\.(m3u8|mpd)$/i.test(root.pathname)) {
    throw refuse(`${source} is a manifest; name its folder, ${new URL('.', root).href}`);
  }
  return new URL(root.pathname.replace(/\/?$/, '/'), root.origin);
}

/** The query of `url` without our own parameters, and otherwise byte for byte. */
export function foreignQuery(url: string): string {
  const params = /^[^?#]*\?([^#]*)/.exec(url)?.[1]?.split('&') ?? [];
  const kept = params.filter((param) => !OWN_PARAM.test(param));
  return kept.length ? `?${kept.join('&')}` : '';
}

export function encodePath(path: string): string {
  return path.split('/').map(encodeURIComponent).join('/');
}

/** The library path that `rawPath` spells, unless it is hidden, a folder or a way out. */
export function publicPath(rawPath: string): string | undefined {
  try {
    const path = decodeURIComponent(rawPath);
    // Some servers decode twice.
    return path.split('/').every(isPublicName) && !/(^|\/)%2e|%2f|%5c/i.test(path)
      ? path
      : undefined;
  } catch {
    return undefined;
  }
}

/** The encoded path of `url` below `root`. Manifests often name an HTTPS host by HTTP, or the reverse. */
export function below(root: URL, url: URL | undefined): string | undefined {
  const inside =
    url?.host === root.host &&
    /^https?:$/.test(url.protocol) &&
    url.pathname.startsWith(root.pathname);
  return inside ? url.pathname.slice(root.pathname.length) : undefined;
}

/** A reference from the file `from` to `to` that holds under any host and mount prefix. */
export function relativeTo(from: string, to: string): string {
  return ('../'.repeat(from.split('/').length - 1) || './') + to;
}
