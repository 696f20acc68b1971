/** The form in which popularity and tags are stored, in a file and in Redis alike. */
import { z } from 'zod';
import type { TaggerSnapshot } from '../coloring/tagger.js';
import { InputError } from '../errors.js';

const FORMAT = 'paceline-state';
const VERSION = 1;

const header = z.object({ format: z.literal(FORMAT), version: z.int().min(1) });
const amount = z.number().min(0);
const body = z.object({
  titles: z.array(
    z.object({
      id: z.string(),
      viewings: amount,
      count: amount,
      tag: z.string().regex(/^[01]*$/),
      version: z.int().min(0),
    }),
  ),
});

export function encodeState({ titles }: TaggerSnapshot): string {
  return `${JSON.stringify({ format: FORMAT, version: VERSION, titles })}\n`;
}

/** Throws an `InputError` whose message goes on from the name of what was read. */
export function decodeState(text: string): TaggerSnapshot {
  const json = parse(text.replace(/^\uFEFF/, ''));
  const version = header.safeParse(json).data?.version;
  if (version && version > VERSION) {
    throw new InputError('newer', `has format ${version}, which needs a later release of Paceline`);
  }
  const snapshot = version && body.safeParse(json).data;
  if (!snapshot) throw new InputError('damaged', 'is damaged');
  return snapshot;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
