/** Logs that name their columns: CSV and its kin, and the W3C format of CloudFront. */
import { type Field, findFields, toRequest } from '../fields.js';
import type { LineParser } from '../request.js';
import type { TimeReader } from '../time.js';

const SEPARATORS = [',', '\t', ';', '|', ' '];
export const W3C_HEADER = /^#Fields:\s*/i;

export interface Header {
  separator: string;
  names: string[];
  fields: Partial<Record<Field, number>>;
}

/** Reads a line as a header, with whichever separator gives the most known names. */
export function readHeader(line: string): Header {
  const headers = SEPARATORS.map((separator) => {
    const names = splitRow(line, separator);
    return { separator, names, fields: findFields(names) };
  });
  const known = ({ fields }: Header): number => Object.keys(fields).length;
  return headers.reduce((best, header) => (known(header) > known(best) ? header : best));
}

export function delimitedParser(header: Header, times: TimeReader): LineParser {
  const { separator, names, fields } = header;
  return (line) => {
    const cells = splitRow(line, separator);
    // Files that were joined repeat their header.
    if (cells[fields.url!] === names[fields.url!]) return undefined;
    if (cells.every((cell) => !cell.trim()) || /^sep=.$/.test(line)) return undefined;
    if (cells.slice(names.length).some((cell) => cell.trim())) return 'malformed';
    return toRequest((field) => cellOf(cells, fields[field]), times);
  };
}

export function w3cParser(times: TimeReader): LineParser {
  let fields: Header['fields'] = {};
  return (line) => {
    if (W3C_HEADER.test(line)) fields = findFields(line.replace(W3C_HEADER, '').split(/\s+/));
    if (line.startsWith('#')) return undefined;
    const cells = line.includes('\t') ? line.split('\t') : splitRow(line, ' ');
    return toRequest((field) => cellOf(cells, fields[field]), times);
  };
}

function cellOf(cells: readonly string[], index: number | undefined): string {
  return index === undefined ? '' : (cells[index] ?? '');
}

/**
 * A request holds no line break, so a row is one line. A CSV library would let one stray quote
 * swallow the lines after it, and takes far longer to start on a single line than this to finish.
 */
export function splitRow(line: string, separator: string): string[] {
  if (!line.includes('"')) return line.split(separator);
  const cells: string[] = [];
  for (let start = 0; start <= line.length;) {
    let open = start;
    while (line[open] === ' ' && separator !== ' ') open++;
    let close = line[open] === '"' ? line.indexOf('"', open + 1) : -1;
    while (close >= 0 && line[close + 1] === '"') close = line.indexOf('"', close + 2);
    let end = line.indexOf(separator, Math.max(start, close));
    if (end < 0) end = line.length;
    cells.push(
      close < 0 ? line.slice(start, end) : line.slice(open + 1, close).replaceAll('""', '"'),
    );
    start = end + 1;
  }
  return cells;
}
