/**
 * Sends header lines that were checked and joined once. Node checks each field of each response,
 * which for the twenty or so of a segment costs more than all else that the edge does on a hit.
 * It has no public way around that, so the lines are spliced into the head that it has made.
 */
import {
  type IncomingMessage,
  ServerResponse,
  validateHeaderName,
  validateHeaderValue,
} from 'node:http';

type WithHead = ServerResponse & { _header: string };

const probe = new ServerResponse({ method: 'GET' } as IncomingMessage).writeHead(200) as WithHead;
/** Where Node keeps its head some other way, every response takes the public path. */
const CAN_SPLICE = /^HTTP\/1\.1 200 OK\r\n.*\r\n\r\n$/s.test(probe._header);

/** Takes names and values in turn. Throws as `writeHead` would. */
export function linesOf(fields: string[]): string {
  const lines: string[] = [];
  for (let at = 0; at < fields.length; at += 2) {
    const [name, value] = [fields[at]!, fields[at + 1]!];
    validateHeaderName(name);
    validateHeaderValue(name, value);
    lines.push(`${name}: ${value}\r\n`);
  }
  return lines.join('');
}

/** False once an application has set a field, or waits to see them, as compression does. */
export function takesLines(response: ServerResponse): boolean {
  return (
    CAN_SPLICE &&
    response.writeHead === ServerResponse.prototype.writeHead &&
    response.getHeaderNames().length === 0
  );
}

/** `lines` has the date. Node must see the length, so that is among `fields`. */
export function writeHeadWithLines(
  response: ServerResponse,
  status: number,
  lines: string,
  fields: string[],
): void {
  response.sendDate = false;
  const head = (response.writeHead(status, fields) as WithHead)._header;
  const at = head.indexOf('\n') + 1;
  (response as WithHead)._header = head.slice(0, at) + lines + head.slice(at);
}
