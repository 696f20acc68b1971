import type { IncomingMessage } from 'node:http';
import { getParam, REPORT_HEADERS, REPORT_PARAM } from '../../../sdk/src/protocol/index.js';

/** Several times what a player sends with every key turned on. */
const MAX_CMCD_LENGTH = 4096;
const REPORT_KEY = `${REPORT_PARAM}=`;

/** The CMCD of a request, from its query and its headers. Bad CMCD reads as none. */
export function readCmcd(request: IncomingMessage): string {
  let cmcd = '';
  for (const name of REPORT_HEADERS) {
    const value = request.headers[name];
    if (value) cmcd += `${cmcd && ','}${String(value)}`;
  }
  try {
    const param = reportParamOf(request.url ?? '');
    if (param) cmcd += `${cmcd && ','}${decodeURIComponent(param)}`;
  } catch {
    // A report is never worth failing a request for.
  }
  return cmcd.length > MAX_CMCD_LENGTH ? '' : cmcd;
}

/** As `getParam` reads it, without taking the whole URL apart on every hit. */
function reportParamOf(url: string): string | undefined {
  const at = url.indexOf(REPORT_KEY);
  if (at < 0) return undefined;
  const start = at + REPORT_KEY.length;
  const mark = url.indexOf('?');
  const isParam = mark >= 0 && (at === mark + 1 || (at > mark && url[at - 1] === '&'));
  const isLast = !url.includes('&', start) && !url.includes('#');
  return isParam && isLast ? url.slice(start) : getParam(url, REPORT_PARAM);
}

/** Whether no foreign cache stands between the viewer and us. */
export function answersDirectly(
  { headers }: IncomingMessage,
  { behindCdn }: { behindCdn: boolean },
): boolean {
  return !behindCdn && isAllOurs(headers.via) && isAllOurs(headers['cdn-loop']);
}

function isAllOurs(hops: string | string[] | undefined): boolean {
  return (
    !hops ||
    String(hops)
      .split(',')
      .every((hop) => /^\s*(\S+ )?paceline\b/.test(hop))
  );
}
