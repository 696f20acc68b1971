/** Sticky, so that it tests one parameter where it lies. */
const OUR_PARAMETER = /(?:tag|CMCD)(?:[=&]|$)/y;

/** A request's path and query without `tag` and `CMCD`. Every other byte stays, as it may be signed. */
export function targetOf(url: string): string {
  const mark = url.indexOf('?');
  if (mark < 0) return url;
  let target = url.slice(0, mark);
  for (let start = mark + 1, end; start <= url.length; start = end + 1) {
    end = url.indexOf('&', start);
    if (end < 0) end = url.length;
    OUR_PARAMETER.lastIndex = start;
    if (OUR_PARAMETER.test(url)) continue;
    target += (target.length === mark ? '?' : '&') + url.slice(start, end);
  }
  return target;
}

export function pathOf(target: string): string {
  const mark = target.indexOf('?');
  return mark < 0 ? target : target.slice(0, mark);
}

/** Whether a target is a path that no server could read as leading out of the upstream's prefix. */
export function isConfined(target: string): boolean {
  return (
    target[0] === '/' && !/(\/|\\|%2f|%5c)(\.|%2e){2}($|[/\\;#]|%2f|%5c)/i.test(pathOf(target))
  );
}

/** A server, and the path under which it serves. */
export interface Base {
  origin: string;
  prefix: string;
}

export function baseOf(url: string): Base {
  const { origin, pathname } = new URL(url);
  return { origin, prefix: pathname.replace(/\/+$/, '') };
}

/** The target that `reference` names in a response from `base`, unless it lies elsewhere. */
export function localTarget(reference: string, base: Base, target: string): string | undefined {
  const from = base.origin + base.prefix + target;
  if (!reference || !URL.canParse(reference, from)) return undefined;
  const { href } = new URL(reference, from);
  const root = base.origin + base.prefix;
  return href.startsWith(`${root}/`) ? href.slice(root.length) : undefined;
}
