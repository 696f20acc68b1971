import type { EdgeInfo } from '../../../sdk/src/protocol/index.js';
import { OptionError } from '../option-checks.js';
import { chooseRoute, edgeView, parseTopology, readTopology } from '../planning/topology/index.js';
import type { EdgeSettings } from './options.js';
import type { Router } from './sources.js';

/** An edge's place among the others. */
export interface Network {
  color?: string;
  capacityBytes?: number;
  /** The edges to publish to viewers. */
  edges?: EdgeInfo[];
  router: Router;
}

export async function joinNetwork({ topology, name, color }: EdgeSettings): Promise<Network> {
  if (!topology) return { color, router: () => undefined };

  const parsed =
    typeof topology === 'string' ? await readTopology(topology) : parseTopology(topology);
  const view = edgeView(parsed, name);
  if (color && color !== view.color) {
    throw new OptionError(
      'color',
      `is ${color}, but the topology gives ${name} ${view.color}; leave it out`,
    );
  }
  return {
    ...view,
    router: (tag, isUsable) => chooseRoute({ ...view, routes: view.routes.filter(isUsable) }, tag),
  };
}
