import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';

type Given = OutgoingHttpHeaders | string[];

/** Calls `listener` just before the head is sent, when `getHeader` knows every field of it. */
export function beforeHead(response: ServerResponse, listener: () => void): void {
  const writeHead = response.writeHead.bind(response);
  response.writeHead = (status: number, ...rest: unknown[]): ServerResponse => {
    const given = rest.find((argument) => typeof argument === 'object') as Given | undefined;
    const pairs = pairsOf(given ?? {});
    for (const [name] of pairs) response.removeHeader(name);
    for (const [name, value] of pairs) response.appendHeader(name, value);
    response.statusCode = status;
    listener();
    return typeof rest[0] === 'string' ? writeHead(status, rest[0]) : writeHead(status);
  };
}

function pairsOf(given: Given): [string, string | string[]][] {
  if (Array.isArray(given)) {
    return given.flatMap((name, at) => (at % 2 ? [] : [[name, given[at + 1]!]]));
  }
  return Object.entries(given).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, Array.isArray(value) ? value : String(value)]],
  );
}
