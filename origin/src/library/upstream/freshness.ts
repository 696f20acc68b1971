import type { IncomingHttpHeaders } from 'node:http';

const directivesOf = (cacheControl: string): string[] =>
  cacheControl.split(',').flatMap((directive) => directive.trim() || []);

/** Whether the upstream forbids shared caches to keep it. */
export const isPersonal = (cacheControl = ''): boolean =>
  /\b(private|no-store)\b/i.test(cacheControl);

/** Keeps what credentials opened out of shared caches, unless the upstream says that it may go in. */
export function guard(cacheControl: string, viewer: IncomingHttpHeaders): string {
  const decided = isPersonal(cacheControl) || /\b(public|s-maxage)\b/i.test(cacheControl);
  if (decided || !(viewer.authorization ?? viewer.cookie)) return cacheControl;
  return ['private', ...directivesOf(cacheControl)].join(', ');
}

/** A bucket gives a live playlist the same hour or day as its segments, which would freeze it. */
export function keepLive(cacheControl: string, segmentMs: number): string {
  const directives = directivesOf(cacheControl);
  const agesMs = directives.flatMap((directive) => {
    const seconds = /^(?:s-maxage|max-age|stale-while-revalidate)="?(\d+)/i.exec(directive)?.[1];
    return seconds ? [Number(seconds) * 1000] : [];
  });
  if (agesMs.length && Math.max(...agesMs) <= segmentMs / 2) return cacheControl;
  const access = directives.filter((directive) => /^(public|private|no-store)$/i.test(directive));
  return [...access, 'no-cache'].join(', ');
}
