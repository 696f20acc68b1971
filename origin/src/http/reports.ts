import type { IncomingMessage } from 'node:http';
import { getParam, REPORT_HEADERS, REPORT_PARAM } from '../../../sdk/src/protocol/index.js';

/** Several times what a player sends with every key turned on. */
const MAX_CMCD_LENGTH = 4096;

/** The CMCD of a request, from its query and its headers. Bad CMCD reads as none. */
export function readCmcd(request: IncomingMessage): string {
  const parts = REPORT_HEADERS.flatMap((name) => request.headers[name] ?? []);
  try {
    const param = getParam(request.url ?? '', REPORT_PARAM);
    if (param) parts.push(decodeURIComponent(param));
  } catch {
    // A report is never worth failing a request for.
  }
  const cmcd = parts.join();
  return cmcd.length > MAX_CMCD_LENGTH ? '' : cmcd;
}

/** Whether no foreign cache stands between the viewer and us. */
export function answersDirectly(
  request: IncomingMessage,
  { behindCdn }: { behindCdn: boolean },
): boolean {
  const hops = [request.headers.via, request.headers['cdn-loop']].flatMap((list) =>
    list ? String(list).split(',') : [],
  );
  return !behindCdn && hops.every((hop) => /^\s*(\S+ )?paceline\b/.test(hop));
}
