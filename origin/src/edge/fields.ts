import type { IncomingHttpHeaders } from 'node:http';

/** Header fields by lower-case name. */
export type Fields = Record<string, string | string[] | undefined>;

const HOP_BY_HOP = new Set([
  ...['connection', 'keep-alive', 'te', 'trailer', 'transfer-encoding', 'upgrade'],
  ...['proxy-authenticate', 'proxy-authentication-info', 'proxy-authorization', 'proxy-connection'],
]);

/** Reports stop at the node that paces the viewer, and no client speaks for this edge. */
const NOT_FORWARDED = /^(host|expect)$|^(cmcd|paceline)-/;
/** These describe one delivery, so each node stamps its own. */
const NOT_KEPT = new Set(['age', 'cache-status', 'cmsd-dynamic', 'paceline-tag']);
const OUR_MEMBERS: Record<string, RegExp> = {
  'server-timing': /^paceline(-[\w-]+)?\s*(;|$)/,
  link: /;\s*rel="?paceline"?\s*(;|$)/,
};

export const joined = (value: Fields[string]): string =>
  Array.isArray(value) ? value.join(', ') : (value ?? '');

/** Splits a list at the commas that are outside quotes and angle brackets. */
export function membersOf(value: Fields[string]): string[] {
  const members = joined(value).match(/(?:"(?:\\.|[^"\\])*"?|<[^>]*>?|[^,"<])+/g) ?? [];
  return members.map((member) => member.trim()).filter(Boolean);
}

function endToEnd(fields: Fields, isDropped: (name: string) => boolean): Fields {
  const named = membersOf(fields.connection).map((name) => name.toLowerCase());
  return Object.fromEntries(
    Object.entries(fields).filter(
      ([name]) => !HOP_BY_HOP.has(name) && !named.includes(name) && !isDropped(name),
    ),
  );
}

/** A client's fields as they go on to the next node, with `token` added to the path taken. */
export function forwardedFields(headers: IncomingHttpHeaders, token: string): Fields {
  return {
    ...endToEnd(headers, (name) => NOT_FORWARDED.test(name)),
    via: [...membersOf(headers.via), `1.1 ${token}`].join(', '),
    'cdn-loop': [...membersOf(headers['cdn-loop']), token].join(', '),
  };
}

/** The fields of a response that are the same for every viewer. */
export function keptFields(received: Fields): Fields {
  const kept = endToEnd(received, (name) => NOT_KEPT.has(name));
  for (const [name, ours] of Object.entries(OUR_MEMBERS)) {
    const members = membersOf(kept[name]).filter((member) => !ours.test(member));
    if (members.length > 0) kept[name] = members.join(', ');
    else delete kept[name];
  }
  return kept;
}

/** Name, value, name, value: the form that `writeHead` is quickest with. */
export function flatten(fields: Fields): string[] {
  const flat: string[] = [];
  for (const [name, values] of Object.entries(fields)) {
    if (typeof values === 'string') flat.push(name, values);
    else for (const value of values ?? []) flat.push(name, value);
  }
  return flat;
}

/** How an edge names itself in `Via`, `CDN-Loop` and `Cache-Status`. */
export function tokenOf(name: string): string {
  const escape = (text: string): string => Buffer.from(text).toString('hex').replace(/../g, '%$&');
  return `paceline-${name.replace(/[^\w.-]+/g, escape)}`;
}

/** The Paceline edges that a request has passed through. */
export function edgesPassed(headers: IncomingHttpHeaders): string[] {
  return membersOf(headers['cdn-loop']).filter((member) => member.startsWith('paceline-'));
}
