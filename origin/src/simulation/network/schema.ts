/** The keys of a scenario file that describe a network. */
import { resolve } from 'node:path';
import { z } from 'zod';
import { PLACEMENTS } from '../../cache/index.js';
import { messageOf, UsageError } from '../../errors.js';
import { MAX_EDGES } from '../../planning/topology/description.js';
import { parseTopology, readTopology, type Topology } from '../../planning/topology/index.js';
import { parseDuration } from '../../units.js';
import {
  DEFAULT_DESIGNS,
  type Design,
  faultOf,
  NETWORK_POLICIES,
  ROUTINGS,
  usualRouting,
} from './design.js';
import { chain, mesh, ring, tree, treeSize } from './shapes.js';

/** A link within a country. */
const DEFAULT_LINK_DELAY_MS = 5;
/** The server's own popularity period. */
const DEFAULT_WINDOW_MS = 600_000;
const MAX_DESIGNS = 32;

export interface Network {
  topology: Topology;
  designs: readonly Design[];
  /** One way, for the links whose topology states none. */
  linkDelayMs: number;
  windowMs: number;
}

function choice<Name extends string>(names: readonly Name[]): z.ZodType<Name> {
  return z.preprocess(
    (name) => (typeof name === 'string' ? name.trim().toLowerCase() : name),
    z.enum(names, { error: `give one of ${names.join(', ')}` }),
  );
}

const duration = z.coerce.string().transform((input, context) => {
  try {
    return parseDuration(input);
  } catch (error) {
    context.issues.push({ code: 'custom', message: messageOf(error), input });
    return z.NEVER;
  }
});

const design = z
  .preprocess(
    (short) => (typeof short === 'string' ? { policy: short } : short),
    z.strictObject({
      policy: choice(NETWORK_POLICIES),
      firstPolicy: choice(NETWORK_POLICIES).optional(),
      routing: choice(ROUTINGS).optional(),
      placement: choice(PLACEMENTS).optional(),
      moveUp: z.boolean({ error: 'give true or false' }).optional(),
    }),
  )
  .transform((input, context): Design => {
    const whole = { ...input, routing: input.routing ?? usualRouting(input.policy) };
    const message = faultOf(whole);
    if (message) context.issues.push({ code: 'custom', message, input });
    return whole;
  });

/** To be spread into a scenario's schema. A scenario with no `topology` has one edge. */
export const NETWORK_SHAPE = {
  topology: z
    .union([z.string(), z.array(z.unknown()), z.looseObject({})], {
      error: 'give a file name, a list of nodes, or a shape such as { mesh: 5 }',
    })
    .optional(),
  designs: z
    .array(design, { error: 'give a list, such as [lru, color]' })
    .min(1, 'list at least one')
    .max(MAX_DESIGNS, `list at most ${MAX_DESIGNS}`)
    .optional(),
  linkDelay: duration.optional(),
  window: duration.refine((ms) => ms > 0, 'give a duration above 0').optional(),
};

export type NetworkFields = z.output<z.ZodObject<typeof NETWORK_SHAPE>>;

function count(most = MAX_EDGES): z.ZodOptional<z.ZodType<number>> {
  const error = `give a whole number from 1 to ${most}`;
  return z.int({ error }).min(1, error).max(most, error).optional();
}

const SHAPE_NAMES = ['mesh', 'ring', 'chain', 'tree'];
const GENERATOR = z.strictObject({
  mesh: count(Math.floor(Math.sqrt(MAX_EDGES))),
  ring: count(),
  chain: count(),
  tree: count(),
  branches: count(),
  colors: count(),
  originWeight: z.number().min(0).optional(),
});

/** `folder` is the scenario file's, against which a topology's file name is resolved. */
export async function loadNetwork(fields: NetworkFields, folder = '.'): Promise<Network> {
  const { topology, designs = DEFAULT_DESIGNS } = fields;
  return {
    topology:
      typeof topology === 'string'
        ? await readTopology(resolve(folder, topology))
        : (generate(topology) ?? parseTopology(topology)),
    designs,
    linkDelayMs: fields.linkDelay ?? DEFAULT_LINK_DELAY_MS,
    windowMs: fields.window ?? DEFAULT_WINDOW_MS,
  };
}

function generate(description: object = {}): Topology | undefined {
  const named = SHAPE_NAMES.filter((name) => name in description);
  if (named.length === 0) return undefined;
  if (named.length > 1) throw new UsageError(`topology has ${named.join(' and ')}; give only one`);
  const { data, error } = GENERATOR.safeParse(description);
  if (!data) {
    const { path, message } = error.issues[0]!;
    throw new UsageError(`${['topology', ...path].join('.')}: ${message}`);
  }
  const { branches = 2, colors, originWeight } = data;
  if (data.tree && treeSize(branches, data.tree) > MAX_EDGES) {
    throw new UsageError(
      `topology.tree has over ${MAX_EDGES} nodes; give fewer levels or branches`,
    );
  }
  const shape =
    (data.mesh && mesh(data.mesh)) ??
    (data.ring && ring(data.ring)) ??
    (data.chain && chain(data.chain)) ??
    tree(branches, data.tree!);
  return parseTopology(shape, { colors, originWeight });
}
