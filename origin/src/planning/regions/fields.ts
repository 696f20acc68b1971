/** Values as people type them. `where` names the value in the message if it cannot be used. */
import { InputError } from '../../errors.js';
import { formatNumber, printable } from '../../report/index.js';

const MAX_QUOTED_CHARACTERS = 60;

/** Names match whatever their letter case and word separators. */
export function nameKey(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
}

export function quoted(value: unknown): string {
  if (typeof value === 'number') return String(value);
  if (typeof value === 'object' && value) return Array.isArray(value) ? 'a list' : 'a mapping';
  return JSON.stringify(value).slice(0, MAX_QUOTED_CHARACTERS);
}

/** An unknown field is refused, since a misspelled one would silently leave a default in force. */
export function fieldsOf<Field extends string>(
  value: unknown,
  where: string,
  known: readonly Field[],
): Partial<Record<Field, unknown>> {
  const choices = known.join(', ');
  if (typeof value !== 'object' || !value || Array.isArray(value)) {
    throw unusable(value, where, `a mapping with some of: ${choices}`);
  }
  const byKey = new Map(known.map((field) => [nameKey(field), field]));
  const found = new Map<Field, unknown>();
  for (const [name, item] of Object.entries(value)) {
    const field = byKey.get(nameKey(name));
    if (field === undefined) {
      throw new InputError('regions', `${where} has ${quoted(name)}; expected one of: ${choices}`);
    }
    if (found.has(field)) throw new InputError('regions', `${where} has ${field} twice; keep one`);
    found.set(field, item ?? undefined);
  }
  return Object.fromEntries(found) as Partial<Record<Field, unknown>>;
}

export function listOf(value: unknown, where: string, most: number): unknown[] {
  if (!Array.isArray(value)) throw unusable(value, where, 'a list');
  if (value.length > 0 && value.length <= most) return value;
  throw new InputError('regions', `${where} has ${value.length} entries; give 1 to ${most}`);
}

export function textOf(value: unknown, where: string): string {
  const isText = typeof value === 'string' || typeof value === 'number';
  const text = isText ? printable(String(value)).replace(/\s+/g, ' ').trim() : '';
  if (text) return text;
  throw unusable(value, where, 'it as text');
}

interface NumberRule {
  least?: number;
  most?: number;
  whole?: boolean;
  /** A unit that may stand beside the number. */
  unit?: RegExp;
  example?: string;
}

export function numberOf(value: unknown, where: string, rule: NumberRule): number {
  const { least = 0, most = Infinity, whole, unit = '' } = rule;
  let number = typeof value === 'number' ? value : NaN;
  if (typeof value === 'string') {
    const text = value.trim().replace(unit, '');
    // Only in a whole number is 1,234 sure to mean thousands.
    const isGrouped = whole && /^[1-9]\d{0,2}([,_'\s]\d{3})+$/.test(text);
    if (text) number = Number(isGrouped ? text.replace(/\D/g, '') : text);
  }
  if (number >= least && number <= most && (!whole || Number.isInteger(number))) return number;
  const range = `a ${whole ? 'whole ' : ''}number from ${least} to ${formatNumber(most)}`;
  const mark = !whole && /\d,\d/.test(quoted(value)) ? ', with a point for decimals' : '';
  throw unusable(value, where, rule.example ?? range + mark);
}

/** Reads `3%` or `0.03`. */
export function shareOf(value: unknown, where: string): number {
  const example = 'a percentage from 0% to 100%';
  return typeof value === 'string' && value.includes('%')
    ? numberOf(value, where, { most: 100, unit: /\s*%$/, example }) / 100
    : numberOf(value, where, { most: 1, example });
}

function unusable(value: unknown, where: string, wanted: string): InputError {
  const state = value === undefined ? 'missing' : value === null ? 'empty' : quoted(value);
  return new InputError('regions', `${where} is ${state}; give ${wanted}`);
}
