import { InputError } from '../../../errors.js';
import type { LineParser } from '../request.js';
import type { TimeReader } from '../time.js';
import { delimitedParser, readHeader, W3C_HEADER, w3cParser } from './columns.js';
import { combinedParser } from './combined.js';
import { jsonParser } from './json-lines.js';

export interface Format {
  name: string;
  parse: LineParser;
}

/** The format that a line gives away, if it does. A banner or a cut-off first line does not. */
export function detectFormat(line: string, times: TimeReader): Format | undefined {
  if (W3C_HEADER.test(line)) return { name: 'CloudFront (W3C)', parse: w3cParser(times) };
  if (/^\s*\[?\{\s*".*\}[\s,\]]*$/.test(line)) {
    return { name: 'JSON lines', parse: jsonParser(times) };
  }
  if (/\] +"[^"]*"\s+\d{3}\s/.test(line)) {
    return { name: 'nginx or Apache', parse: combinedParser(times) };
  }
  const header = readHeader(line);
  const { time, date, url, bytes, client, forwardedFor, sid } = header.fields;
  // A sentence above the table may well hold a known word or two.
  if (Object.keys(header.fields).length < 3) return undefined;
  const needed = { time: time ?? date, url, bytes, client: client ?? forwardedFor ?? sid };
  const missing = Object.entries(needed).find(([, index]) => index === undefined)?.[0];
  if (missing) {
    throw new InputError('log', `the header has no column for the ${missing}; name one ${missing}`);
  }
  return { name: 'CSV', parse: delimitedParser(header, times) };
}
