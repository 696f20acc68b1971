import { z } from 'zod';
import type { MemberMessage } from '../../../sdk/src/protocol/index.js';
import { MAX_NAME_LENGTH } from './limits.js';

/** Some live streams count from 1970. */
const MAX_POSITION_MS = 1e13;

const version = z.int().min(0);
// A player may read a hair before its first frame.
const positionMs = z
  .number()
  .max(MAX_POSITION_MS)
  .transform((value) => Math.max(0, value));
// What browsers can play.
const rate = z
  .number()
  .min(1 / 16)
  .max(16);

const timeline = z.object({
  // Leaves room to count on from it.
  version: version.max(2 ** 48),
  positionMs,
  atMs: z.number().min(0),
  rate,
  paused: z.boolean(),
  waiting: z.boolean(),
});

/** What is only a nicety does not spoil the message that it is in. */
const ifValid = <T>(schema: z.ZodType<T>): z.ZodType<T | undefined> =>
  schema.optional().catch(undefined);

const schema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('join'),
    key: z.string().min(1),
    name: ifValid(z.string().transform(tidyName)),
    hostKey: z
      .string()
      .nullish()
      .transform((key) => key || undefined),
    timeline: ifValid(timeline),
  }),
  z.object({ type: z.literal('ping'), clientMs: z.number() }),
  z.object({
    type: z.literal('command'),
    n: z.number(),
    atMs: z.number(),
    paused: z.boolean().optional(),
    positionMs: ifValid(positionMs),
    rate: ifValid(rate),
  }),
  z.object({
    type: z.literal('status'),
    state: z.enum(['ready', 'buffering', 'away']),
    version,
    offsetMs: ifValid(z.number().min(-MAX_POSITION_MS).max(MAX_POSITION_MS)),
  }),
]);

/** Undefined for whatever is malformed, or of a type that a later SDK may send. */
export function readMessage(text: string): MemberMessage | undefined {
  try {
    return schema.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}

/** One line, with nothing that steers a terminal or turns the text around it backward. */
function tidyName(name: string): string {
  const line = name.replace(/[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]+/gu, ' ').trim();
  return [...line].slice(0, MAX_NAME_LENGTH).join('');
}
