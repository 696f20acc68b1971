/**
 * What may enter a configuration. Neither nginx nor VCL can escape every character, so an address is
 * either made of harmless ones or refused, and a name appears only in comments and as a token.
 */
import { createHash } from 'node:crypto';
import { UsageError } from '../errors.js';

export interface Server {
  secure: boolean;
  /** An IPv6 address is in brackets. */
  hostname: string;
  port: number;
  /** The value of the `Host` header. */
  host: string;
  /** Where the origin is mounted: empty, or such as `/video`. */
  prefix: string;
}

const PLAIN_URL = /^https?:\/\/(\w[\w.-]*|\[[\da-f:]+\])(:\d+)?(\/[\w.~/-]*)$/;
/** Enough to tell caches apart in a header. */
const MAX_SLUG_LENGTH = 32;

export function serverAt(url: string, role: string): Server {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed || !PLAIN_URL.test(parsed.href) || parsed.port === '0') {
    throw new UsageError(
      `${role} is ${quoted(url)}; give a URL such as http://10.0.0.1:8080, with no query or ` +
        'password, and only letters, digits and - . _ ~ in its host and path',
    );
  }
  const { protocol, hostname, host, port, pathname } = parsed;
  const secure = protocol === 'https:';
  const prefix = pathname.replace(/\/+$/, '');
  return { secure, hostname, host, prefix, port: Number(port) || (secure ? 443 : 80) };
}

/** One line of ASCII, which cannot end the comment that it stands in. */
export function quoted(text: string): string {
  return JSON.stringify(text).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/**
 * Names a cache in `Via` and `CDN-Loop`. It does not start with `paceline`, so the origin takes the
 * cache for a foreign one. It does end with it, so peers know that a request has been routed.
 */
export function tokenFor(name: string, identity: string): string {
  const slug = name.replace(/[^a-z\d]+/gi, '-').slice(0, MAX_SLUG_LENGTH);
  const hash = createHash('sha256').update(identity).digest('hex').slice(0, 6);
  return `cache-${slug}-${hash}-paceline`;
}

/** A regular expression for the tags that have this color. */
export function tagsWith(color: string): string {
  const forms = [...color].flatMap((digit, at) =>
    digit === '1' ? `[01]{${at}}1[01]{${color.length - at - 1}}` : [],
  );
  return forms.length > 1 ? `(?:${forms.join('|')})` : forms.join('');
}

/** A regular expression for the paths that are never cached. */
export function apiPaths({ prefix }: Server): string {
  return `^${prefix.replaceAll('.', '[.]')}/api/`;
}

/** Joins the parts that apply, a line each. */
export function lines(...parts: (string | string[] | false | undefined)[]): string {
  return parts
    .flat()
    .filter((part) => typeof part === 'string')
    .join('\n');
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '    ');
}
