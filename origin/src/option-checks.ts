import { z } from 'zod';
import { UsageError } from './errors.js';

/** Names the option at fault apart from the complaint, so that the CLI can name its flag instead. */
export class OptionError extends UsageError {
  override name = 'OptionError';

  constructor(
    readonly option: string,
    readonly complaint: string,
  ) {
    super(`${option} ${complaint}`);
  }
}

export const atLeast = (least: number, unit = ''): z.ZodNumber =>
  z.number('must be a number').min(least, `must be at least ${least}${unit}`);

export const oneOf = <const T extends readonly string[]>(values: T): z.ZodType<T[number]> =>
  z.enum(values, `must be one of ${values.join(', ')}`);

export const flag = z.boolean('must be true or false');

export const callback = <T>(): z.ZodType<T> =>
  z.custom<T>((value) => typeof value === 'function', 'must be a function');

/** It travels in a header. Empty means none. */
export const secret = z
  .string('must be text')
  .regex(/^([!-~]{8,256})?$/, 'must be 8 to 256 ASCII characters with no spaces');

/** Fills in the defaults, and throws an `OptionError` for the first option that is wrong. */
export function resolveOptions<T>(schema: z.ZodType<T>, defaults: object, options: object): T {
  const given = Object.entries(options ?? {}).filter(([, value]) => value !== undefined);
  const result = schema.safeParse({ ...defaults, ...Object.fromEntries(given) });
  if (result.success) return result.data;

  const [issue] = result.error.issues;
  throw issue?.code === 'unrecognized_keys' && issue.path.length === 0
    ? new OptionError(issue.keys.join(', '), 'is not an option')
    : new OptionError(String(issue?.path[0]), issue?.message ?? 'is not valid');
}
