import { type Field, findFields, toRequest } from '../fields.js';
import type { LineParser } from '../request.js';
import type { TimeReader } from '../time.js';

/** Caddy keeps a header at `request.headers.Range`. */
const MAX_DEPTH = 3;
/** Lines differ in the headers they carry, but only in so many ways. */
const MAX_SHAPES = 1000;

export function jsonParser(times: TimeReader): LineParser {
  const shapes = new Map<string, Partial<Record<Field, number>>>();
  return (line) => {
    // An array with a record on each line reads as well.
    const text = line.trim().replace(/^\[|[,\]]$/g, '');
    if (!text || text.startsWith('#')) return undefined;
    let record: unknown;
    try {
      record = JSON.parse(text);
    } catch {
      return 'malformed';
    }
    if (!isObject(record)) return 'malformed';
    const names: string[] = [];
    const values: string[] = [];
    flatten(record, '', 1, names, values);

    const shape = names.join();
    if (shapes.size > MAX_SHAPES) shapes.clear();
    const fields = shapes.get(shape) ?? findFields(names);
    shapes.set(shape, fields);
    if (fields.url === undefined) return 'not-request';
    return toRequest((field) => {
      const index = fields[field];
      return index === undefined ? '' : values[index]!;
    }, times);
  };
}

function flatten(
  record: Record<string, unknown>,
  prefix: string,
  depth: number,
  names: string[],
  values: string[],
): void {
  for (const key in record) {
    const item = record[key];
    const value: unknown = Array.isArray(item) ? item[0] : item;
    if (typeof value === 'string' || typeof value === 'number') {
      names.push(prefix + key);
      values.push(String(value));
    } else if (isObject(value) && depth < MAX_DEPTH) {
      flatten(value, prefix + key, depth + 1, names, values);
    }
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}
