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
  /** The nearest origin, if the upstream that was given is one of the topology's origins. */
  nearestUpstream?: string;
  router: Router;
}

export async function joinNetwork(settings: EdgeSettings): Promise<Network> {
  const { topology, name, color, upstream } = settings;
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
  const isOrigin = parsed.origins.some(({ url }) => url && baseOf(url) === baseOf(upstream));
  return {
    ...view,
    nearestUpstream: isOrigin ? view.originUrl : undefined,
    router: (tag, isUsable) => chooseRoute({ ...view, routes: view.routes.filter(isUsable) }, tag),
  };
}

function baseOf(url: string): string {
  return new URL(url).href.replace(/\/+$/, '');
}
