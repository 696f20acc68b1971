/**
 * Edits a URL's query as text. `URL` and `URLSearchParams` re-encode what they touch, which breaks
 * signed URLs.
 */

function parts(url: string): [path: string, params: string[], fragment: string] {
  const [, path = '', query, fragment = ''] = /^([^?#]*)(?:\?([^#]*))?(.*)$/s.exec(url) ?? [];
  return [path, query?.split('&') ?? [], fragment];
}

function join(path: string, params: string[], fragment: string): string {
  return path + (params.length ? `?${params.join('&')}` : '') + fragment;
}

/** The last value of the parameter `name`, still percent-encoded. */
export function getParam(url: string, name: string): string | undefined {
  return parts(url)[1]
    .filter((param) => param.startsWith(`${name}=`))
    .pop()
    ?.slice(name.length + 1);
}

/** Removes every parameter called `name` and keeps all other bytes. */
export function removeParam(url: string, name: string): string {
  const [path, params, fragment] = parts(url);
  return join(
    path,
    params.filter((param) => !param.startsWith(`${name}=`)),
    fragment,
  );
}

/** Puts `name=value` last in the query, in place of any earlier one. `value` is already encoded. */
export function setParam(url: string, name: string, value: string): string {
  const [path, params, fragment] = parts(removeParam(url, name));
  return join(path, [...params, `${name}=${value}`], fragment);
}
