const OUR_PARAMETER = /^(tag|CMCD)(=|$)/;

/** A request's path and query without `tag` and `CMCD`. Every other byte stays, as it may be signed. */
export function targetOf(url: string): string {
  const mark = url.indexOf('?');
  if (mark < 0) return url;
  const kept = url
    .slice(mark + 1)
    .split('&')
    .filter((parameter) => !OUR_PARAMETER.test(parameter));
  return kept.length > 0 ? `${url.slice(0, mark + 1)}${kept.join('&')}` : url.slice(0, mark);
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
