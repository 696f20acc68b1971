/** The URL path at which a library path is served, under the mount prefix `base`. */
export function mediaUrl(base: string, path: string): string {
  return `${base}/media/${path.split('/').map(encodeURIComponent).join('/')}`;
}

/**
 * The library paths that a player's source URL could mean, likeliest first. A proxy may have added
 * a prefix that we know nothing of, and that prefix may itself contain `/media/`.
 */
export function libraryPaths(source: string): string[] {
  const parts = decodeURIComponent(source.replace(/[?#].*/s, '')).split('/');
  return parts.flatMap((part, index) => (part === 'media' ? parts.slice(index + 1).join('/') : []));
}
