/** The common and combined formats of nginx and Apache. */
import type { LineParser } from '../request.js';
import type { TimeReader } from '../time.js';

const AFTER_TIME =
  /\] +"(\S*) ?([^"\\]*(?:\\.[^"\\]*)*)"\s+(\d{3})\s+(\d+|-)(?:\s+"[^"\\]*(?:\\.[^"\\]*)*"\s+"([^"\\]*(?:\\.[^"\\]*)*)")?/y;
const ADDRESS = /(?:^|\s)(\d+\.\d+\.\d+\.\d+|[\da-f]*:[\da-f]*:[\da-f:.]*),?\s/gi;
const FORWARDED_FOR = /^ "(\d+\.\d+\.\d+\.\d+|[\da-f]*:[\da-f:]+)[,"]/i;

export function combinedParser(times: TimeReader): LineParser {
  return (line) => {
    const close = line.search(/\] +"/);
    if (close < 0) return line.startsWith('#') ? undefined : 'malformed';
    const open = line.lastIndexOf('[', close);
    AFTER_TIME.lastIndex = close;
    const match = AFTER_TIME.exec(line);
    if (!match || open < 0) return 'malformed';
    const [, method = '', target = '', status, bytes, userAgent = ''] = match;
    const extra = line.slice(AFTER_TIME.lastIndex);
    const timeMs = times.read(line.slice(open + 1, close));
    if (Number.isNaN(timeMs)) return 'bad-time';
    const protocol = target.lastIndexOf(' HTTP/');
    return {
      timeMs,
      method,
      url: protocol < 0 ? target : target.slice(0, protocol),
      status: Number(status),
      bytes: Number(bytes),
      client: FORWARDED_FOR.exec(extra)?.[1] ?? clientOf(line.slice(0, open)),
      userAgent,
      sid: /\bsid=(?:\\x22|\\?")?([\w.-]+)/.exec(extra)?.[1] ?? '',
      range: /\bbytes[= ]\d*-\d*/.exec(extra)?.[0] ?? '',
    };
  };
}

/** A virtual host or a syslog prefix may come first, and the client may go by a name. */
function clientOf(head: string): string {
  ADDRESS.lastIndex = 0;
  for (let match; (match = ADDRESS.exec(head));) {
    if (!/^\d\d:\d\d:\d\d$/.test(match[1]!)) return match[1]!;
  }
  return head.trim().split(/\s+/).at(-3) ?? head;
}
