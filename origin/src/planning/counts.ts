/** Reads how often each title was viewed, from CSV or JSON. */
import { parse } from 'csv-parse/sync';
import { InputError, messageOf } from '../errors.js';
import { readText } from '../input-files.js';

const COUNT_NAME = /(?:^|[^a-z])(?:count|view(?:ing|er)?|request|hit|play)s?(?:[^a-z]|$)/i;
const TOTAL_LABEL = /^(?:grand |sub)?(?:total|sum):?$/i;
const NUMBER_LIKE = /^[-+]?\d[\d\s.,'’]*(?:e\+?\d+)?$/i;
const DELIMITERS = ['\t', ';', '|', ','];

/** Enough to get past a report's title, and tell how its rows are delimited. */
const HEAD_LINES = 20;

/** Fewer cannot show the shape of a curve. */
const MIN_TITLES = 3;

interface Row {
  line: number;
  cells: string[];
}

function countsError(message: string): InputError {
  return new InputError('counts', message);
}

export async function readCounts(file: string): Promise<number[]> {
  const text = await readText(file);
  try {
    return parseCounts(text);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw countsError(`${file}: ${error.message}`);
  }
}

export function parseCounts(text: string): number[] {
  const counts = /^\s*[[{]/.test(text) ? jsonCounts(text) : csvCounts(text);
  if (counts.filter((count) => count > 0).length >= MIN_TITLES) return counts;
  throw countsError(`too few counts to fit; give at least ${MIN_TITLES} titles that were viewed`);
}

/** A list or a map, of numbers or of objects that hold one. */
function jsonCounts(text: string): number[] {
  let items: unknown[];
  try {
    items = Object.values(JSON.parse(text) as object);
  } catch (error) {
    throw countsError(`not valid JSON: ${messageOf(error).replace(/\s+/g, ' ')}`);
  }
  if (items.length === 1 && Array.isArray(items[0])) items = items[0];
  return items.map((item, index) => {
    const value: unknown =
      typeof item === 'object' && item
        ? Object.entries(item).find(([key]) => isCountName(key))?.[1]
        : item;
    const count = typeof value === 'string' ? wholeNumber(value.trim()) : value;
    if (typeof count === 'number' && count >= 0 && count <= Number.MAX_SAFE_INTEGER) return count;
    throw countsError(`entry ${index + 1} has no count; give a number from 0, or {"count": 12}`);
  });
}

function csvCounts(text: string): number[] {
  const rows = csvRows(text);
  const first = rows.findIndex(({ cells }) => cells.some((cell) => NUMBER_LIKE.test(cell)));
  if (first < 0) return [];
  // Rows between a header and the first number are titles whose count is damaged, not more headers.
  const named = rows
    .slice(0, first)
    .findLastIndex(
      ({ cells }) => cells.length === rows[first]!.cells.length && cells.some(isCountName),
    );
  const header = named < 0 ? first - 1 : named;
  const body = rows.slice(header + 1).filter(({ cells }) => !TOTAL_LABEL.test(cells[0]!));
  if (body.length === 0) return [];

  let column = rows[header]?.cells.findIndex(isCountName) ?? -1;
  if (column < 0) {
    const { cells } = body[0]!;
    const numeric = [...cells.keys()].filter((index) => NUMBER_LIKE.test(cells[index]!));
    // With two columns, the first names the title, even if it does so with a number.
    if (numeric.length > 1 && cells.length > 2) {
      throw countsError('several columns hold numbers; head the right one "count"');
    }
    column = numeric.at(-1) ?? 0;
  }
  const width = (rows[header] ?? body[0]!).cells.length;
  // A column formatted with decimals has them in every row; elsewhere 12.000 is twelve thousand.
  const hasDecimals = body.every(({ cells }) => /[.,]0+$/.test(cells[column] ?? ''));
  return body.map(({ line, cells }) => {
    if (cells.slice(width).some(Boolean)) {
      throw countsError(`line ${line} has too many columns; quote a value that holds a separator`);
    }
    const cell = cells[column] ?? '';
    const count = wholeNumber(hasDecimals ? cell.replace(/[.,]0+$/, '') : cell);
    if (count !== undefined) return count;
    throw countsError(`line ${line}: ${JSON.stringify(cell)} is not a count; give a whole number`);
  });
}

function csvRows(text: string): Row[] {
  const clean = text
    .normalize('NFKC')
    .replace(/\r\n?/g, '\n')
    .replace(/^sep=.$/im, '');
  const head = clean.split('\n', HEAD_LINES).filter((line) => line.trim());
  const isUsed = (delimiter: string): boolean =>
    head.filter((line) => line.replace(/"[^"]*"/g, '').includes(delimiter)).length * 2 >
    head.length;
  const rows: Row[] = [];
  try {
    parse(clean, {
      delimiter: DELIMITERS.find(isUsed) ?? '\t',
      comment: '# ',
      comment_no_infix: true,
      relax_column_count: true,
      relax_quotes: true,
      trim: true,
      on_record: (cells: string[], { lines }) => {
        if (cells.some(Boolean)) rows.push({ line: lines, cells: cells.map((c) => c.trim()) });
        return null;
      },
    });
  } catch (error) {
    throw countsError(`not valid CSV: ${messageOf(error)}`);
  }
  return rows;
}

function isCountName(name: string): boolean {
  return COUNT_NAME.test(name.replace(/([a-z])([A-Z])/g, '$1 $2'));
}

/** Reads `1234`, `1234.0`, and `1,234` with any country's mark between the thousands. */
function wholeNumber(text: string): number | undefined {
  const isGrouped = /^[1-9]\d{0,2}([,.'’\s])(?:\d{2,3}\1)*\d{3}$/.test(text);
  const plain = isGrouped ? text.replace(/\D/g, '') : text.replace(/[.,]0+$/, '');
  const value = /^\+?\d+(?:\.\d+e\+?\d+|e\+?\d+)?$/i.test(plain) ? Number(plain) : NaN;
  return Number.isSafeInteger(value) ? value : undefined;
}
