/** What a format's tagger needs besides the text. */
export interface Tagging {
  /** Where the manifest is served. */
  url: URL;
  tag: string | undefined;
  rewrite: ((url: string) => string) | undefined;
}

export function resolve(reference: string, base: URL | undefined): URL | undefined {
  try {
    return new URL(reference, base);
  } catch {
    return undefined;
  }
}

/** HTTP and HTTPS count as one, since TLS often ends in front of the origin. */
export function onHost(url: URL | undefined, home: URL): url is URL {
  return url?.host === home.host && /^https?:$/.test(url.protocol);
}

export function rewritten(reference: string, { rewrite }: Tagging): string {
  return rewrite && reference && !/^data:/i.test(reference) ? rewrite(reference) : reference;
}

/** The percent-decoded path of `url` below the folder `root`, if it lies there. */
export function pathBelow(root: URL, url: URL | undefined): string | undefined {
  if (!onHost(url, root) || !url.pathname.startsWith(root.pathname)) return undefined;
  const path = url.pathname.slice(root.pathname.length);
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
