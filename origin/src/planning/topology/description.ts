/** The short description of a network, as written in JSON or YAML. */
import { z } from 'zod';
import { MAX_COLORS } from '../../coloring/pattern.js';
import { InputError, messageOf } from '../../errors.js';
import { parseDuration, parseSize } from '../../units.js';

/** Distances are kept for every pair of edges. These bounds hold that to a second or so. */
export const MAX_EDGES = 1000;
export const MAX_LINKS = 50_000;

/** Eight tiers of sixteen colors fill the longest tag. */
const MAX_TIER = 8;

export function topologyError(message: string): InputError {
  return new InputError('topology', message);
}

/** A number or text, which `read` turns into a value or else into undefined. */
function scalar<T>(wanted: string, read: (text: string) => T | undefined): z.ZodType<T> {
  return z
    .union([z.string(), z.number()], { error: `give ${wanted}` })
    .transform((input, context) => {
      let message = `${JSON.stringify(input)} will not do; give ${wanted}`;
      try {
        const value = read(String(input).trim().normalize());
        if (value !== undefined) return value;
      } catch (error) {
        message = messageOf(error);
      }
      context.issues.push({ code: 'custom', message, input });
      return z.NEVER;
    });
}

function numeric(wanted: string, holds: (value: number) => boolean): z.ZodType<number> {
  return scalar(wanted, (text) => (text && holds(Number(text)) ? Number(text) : undefined));
}

function upTo(most: number): z.ZodType<number> {
  return numeric(
    `a whole number from 1 to ${most}`,
    (value) => Number.isInteger(value) && value >= 1 && value <= most,
  );
}

/** Above any real weight or demand, and small enough that sums of them stay finite. */
const MAX_AMOUNT = 1e12;

const name = scalar('a name', (text) => text || undefined);
const amount = numeric('a number from 0 to 10^12', (value) => value >= 0 && value <= MAX_AMOUNT);
const coordinate = numeric('a number', (value) => Math.abs(value) <= MAX_AMOUNT);
const size = scalar('a size such as 2GB', (text) => parseSize(text) || undefined);
const delayMs = scalar('a delay such as 20ms', (text) =>
  /^\d*\.?\d+$/.test(text) ? Number(text) : parseDuration(text),
);
const url = scalar('an address such as http://10.0.0.1:8081', (text) =>
  /^https?:\/\/\S+$/i.test(text) && URL.canParse(text) ? text.replace(/\/+$/, '') : undefined,
);
/** YAML reads `0010` as the number 10, so only the zeros after the 1 can count. */
const color = scalar('binary digits with one set, such as 0010', (text) => {
  return /^0*1(0{0,15})$/.exec(text)?.[1]?.length;
});
const flag = z.union([z.boolean(), z.stringbool()], { error: 'give true or false' });

/** Keys match in any letter case, with or without `-` and `_`. An empty value counts as none. */
function record<Shape extends z.ZodRawShape>(
  shape: Shape,
  aliases: Record<string, keyof Shape & string> = {},
  expand: (short: unknown) => unknown = (short) => short,
): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const keys = new Map(Object.entries<string>(aliases));
  for (const key of Object.keys(shape)) keys.set(key.toLowerCase(), key);
  const known = Object.keys(shape).join(', ');
  const object = z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `unknown key ${JSON.stringify(issue.keys[0])}; the keys are ${known}`
        : `give an object with keys among ${known}`,
  });
  return z.preprocess((input) => {
    const value = expand(input);
    if (!isObject(value)) return value;
    return Object.fromEntries(
      Object.entries(value)
        .filter(([key, item]) => item !== null && item !== undefined && key !== '$schema')
        .map(([key, item]) => [keys.get(key.toLowerCase().replace(/[-_\s]/g, '')) ?? key, item]),
    );
  }, object);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function list<Item>(item: z.ZodType<Item>, most: number): z.ZodType<Item[]> {
  return z.preprocess(
    (value) => (value === undefined || Array.isArray(value) ? value : [value]),
    z
      .array(item, { error: 'missing; list at least one' })
      .max(most, { error: `more than the limit of ${most}` }),
  );
}

/** An entry may be a bare URL, or the bare value of `key`. */
function urlOr(key: string): (short: unknown) => unknown {
  return (short) => {
    if (typeof short === 'object') return short;
    return typeof short === 'string' && short.includes('://') ? { url: short } : { [key]: short };
  };
}

const node = record(
  {
    name: name.optional(),
    url: url.optional(),
    publicUrl: url.optional(),
    capacity: size.optional(),
    tier: upTo(MAX_TIER).optional(),
    region: name.optional(),
    color: color.optional(),
    demand: amount.optional(),
    latitude: numeric('degrees from -90 to 90', (value) => Math.abs(value) <= 90).optional(),
    longitude: numeric('degrees from -180 to 360', (value) => Math.abs(value) <= 360).optional(),
    x: coordinate.optional(),
    y: coordinate.optional(),
  },
  { id: 'name', colour: 'color', lat: 'latitude', lon: 'longitude', lng: 'longitude' },
  urlOr('name'),
);

const link = record(
  {
    from: name,
    to: name,
    weight: amount.optional(),
    delay: delayMs.optional(),
    oneWay: flag.optional(),
  },
  { source: 'from', target: 'to', delayms: 'delay' },
  (short) => {
    if (!Array.isArray(short) || short.length > 3) return short;
    const [from, to, cost] = short as unknown[];
    return { from, to, [/[a-z]$/i.test(String(cost)) && cost ? 'delay' : 'weight']: cost };
  },
);

const origin = record(
  {
    name: name.optional(),
    url: url.optional(),
    at: list(name, MAX_EDGES).optional(),
    weight: amount.optional(),
    delay: delayMs.optional(),
  },
  { node: 'at', delayms: 'delay' },
  urlOr('at'),
);

const schema = record(
  {
    nodes: list(node, MAX_EDGES),
    links: list(link, MAX_LINKS).optional(),
    origins: list(origin, MAX_EDGES).optional(),
    colors: list(upTo(MAX_COLORS), MAX_TIER).optional(),
    capacity: size.optional(),
  },
  { edges: 'nodes', origin: 'origins', colours: 'colors' },
  (short) => {
    if (Array.isArray(short)) return { nodes: short as unknown[] };
    if (!isObject(short) || !short.nodes || !short.edges || short.links) return short;
    // Beside `nodes`, graph tools mean links by `edges`.
    return { ...short, edges: undefined, links: short.edges };
  },
);

export interface NodeDescription {
  /** By default, the host and port of `url`. */
  name?: string;
  url?: string;
  publicUrl?: string;
  /** Bytes, or a size such as `2GB`. */
  capacity?: number | string;
  /** 1, the default, is nearest the viewers. */
  tier?: number;
  region?: string;
  /** Fixes its color within its tier, such as `0010`. */
  color?: string;
  demand?: number;
  latitude?: number;
  longitude?: number;
  x?: number;
  y?: number;
}

export interface LinkDescription {
  from: string;
  to: string;
  weight?: number;
  /** Milliseconds, or a duration such as `20ms`. */
  delay?: number | string;
  oneWay?: boolean;
}

export interface OriginDescription extends Pick<LinkDescription, 'weight' | 'delay'> {
  name?: string;
  url?: string;
  /** The edges that it lies behind. */
  at?: string | string[];
}

export interface TopologyDescription {
  /** A string is a URL or a name. */
  nodes: (NodeDescription | string)[];
  /** With none, the edges of a region are all a hop apart. */
  links?: (LinkDescription | [from: string, to: string, weightOrDelay?: number | string])[];
  /** A string is a URL, or the edge that the origin lies behind. */
  origins?: (OriginDescription | string)[];
  /** For every tier, or for each with the top tier first. */
  colors?: number | number[];
  /** For the edges that state none. */
  capacity?: number | string;
}

export type CheckedDescription = z.output<typeof schema>;

export function checkDescription(description: unknown): CheckedDescription {
  const result = schema.safeParse(description ?? {});
  if (result.success) return result.data;
  // A misspelled key also shows as a missing one, and the spelling is what needs mending.
  const { issues } = result.error;
  const { path, message } = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0]!;
  const place = path.map((step) => (typeof step === 'number' ? `entry ${step + 1}` : String(step)));
  throw topologyError(place.length > 0 ? `${place.join(', ')}: ${message}` : message);
}
