/** Readers for the values of a scenario, alike in a file and on the command line. */
import type { z } from 'zod';
import { UsageError } from '../errors.js';
import { formatNumber } from '../report/index.js';
import { formatDuration, parseDuration, parseSize } from '../units.js';

/** Throws a `UsageError` that says what is wrong with the value, but not where it stood. */
export type Reader<T> = (value: unknown) => T;

/** `cache-size`, `cacheSize`, `cache_size` and `Cache Size` are one name. */
export const plainName = (name: string): string => name.replace(/[-_\s]/g, '').toLowerCase();

const MAX_DURATION_MS = 30 * 864e5;

export function refuse(value: unknown, wanted: string): never {
  const shown = typeof value === 'number' ? String(value) : JSON.stringify(value);
  throw new UsageError(`${shown.slice(0, 60)} will not do; give ${wanted}`);
}

/** Says where a value stood, if reading it fails. */
export function within<T>(place: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${place}: ${error.message}`) : error;
  }
}

export const text: Reader<string> = (value) =>
  typeof value === 'string' || typeof value === 'number'
    ? String(value).trim()
    : refuse(value, 'a single value');

export const number =
  (least: number, most: number): Reader<number> =>
  (value) => {
    const read = Number(text(value) || NaN);
    if (read >= least && read <= most) return read;
    return refuse(value, `a number from ${least} to ${formatNumber(most)}`);
  };

export const whole =
  (least: number, most: number): Reader<number> =>
  (value) => {
    const read = Number(text(value).replace(/[,_\s](?=\d{3}(?!\d))/g, '') || NaN);
    if (Number.isInteger(read) && read >= least && read <= most) return read;
    return refuse(value, `a whole number from ${least} to ${formatNumber(most)}`);
  };

export const share: Reader<number> = (value) => {
  const [, digits, percent] = /^(\d*\.?\d+)\s*(%)?$/.exec(text(value)) ?? [];
  const read = Number(digits) / (percent ? 100 : 1);
  return read <= 1 ? read : refuse(value, 'a share from 0 to 1, such as 0.5 or 50%');
};

export const duration =
  (leastMs = 0): Reader<number> =>
  (value) => {
    const readMs = parseDuration(text(value));
    if (readMs >= leastMs && readMs <= MAX_DURATION_MS) return readMs;
    return refuse(value, `${formatDuration(leastMs)} to ${formatDuration(MAX_DURATION_MS)}`);
  };

/** A bare number is refused, since it may as well mean segments or gigabytes as bytes. */
export const size: Reader<number> = (value) =>
  /^0$|[a-z]$/i.test(text(value))
    ? parseSize(text(value))
    : refuse(value, 'a size with its unit, such as 2GB');

export const choice =
  <T extends string>(names: readonly T[]): Reader<T> =>
  (value) =>
    names.find((name) => plainName(name) === plainName(text(value))) ??
    refuse(value, `one of ${names.join(', ')}`);

export const fromSchema =
  <T>(schema: z.ZodType<T>): Reader<T> =>
  (value) => {
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    const { path, message } = result.error.issues[0]!;
    const places = path.map((step) => (typeof step === 'number' ? `entry ${step + 1}` : step));
    throw new UsageError([...places, message].join(': '));
  };

/** A list, or text with commas between its members. */
export const list =
  <T>(read: Reader<T>, most: number): Reader<T[]> =>
  (value) => {
    const members = typeof value === 'string' ? value.split(',') : [value].flat();
    return members.length <= most ? members.map(read) : refuse(value, `at most ${most}`);
  };

/** Values by name. An unknown name is refused, and an empty value counts as not given. */
export const record =
  <T extends object>(readers: { [Key in keyof T]: Reader<T[Key]> }): Reader<Partial<T>> =>
  (value) => {
    const keys = Object.keys(readers) as (keyof T & string)[];
    if (!value || typeof value !== 'object' || Array.isArray(value)) {
      return refuse(value, `values by name, such as "${keys[0]}: ..."`);
    }
    const read: Partial<T> = {};
    for (const [name, member] of Object.entries(value)) {
      const key = keys.find((known) => plainName(known) === plainName(name));
      if (!key) throw new UsageError(`"${name}" is not known; the keys are ${keys.join(', ')}`);
      if (key in read) throw new UsageError(`"${key}" appears twice; keep one`);
      if (member !== null) read[key] = within(name, () => readers[key](member));
    }
    return read;
  };
