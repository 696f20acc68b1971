import type { Link, Paths } from './graph.js';

/** A cache in the network. Everything else refers to it by its place in `Topology.edges`. */
export interface Edge {
  name: string;
  /** Where other edges reach it. A network that is only being planned has none. */
  url?: string;
  /** Where viewers reach it, if that differs. */
  publicUrl?: string;
  capacityBytes?: number;
  /** 1 is nearest the viewers. */
  tier: number;
  region?: string;
  /** Its share of the viewers, relative to the other edges. */
  demand: number;
  /** Its color within its tier, from 0. */
  color: number;
  /** Where to draw it, with `y` pointing north. */
  position?: { x: number; y: number };
}

export type UncoloredEdge = Omit<Edge, 'color'> & { color?: number };

export interface Origin {
  name: string;
  url?: string;
  /** The edges that it lies behind, and what the link from each counts for. */
  uplinks: { edge: number; weight: number }[];
}

/** A network as described, checked but not yet colored. */
export interface Network {
  edges: UncoloredEdge[];
  links: Link[];
  origins: Origin[];
  /** What weights and distances are counted in. */
  unit: 'hops' | 'ms';
}

export interface TierLayout {
  tier: number;
  colors: number;
  /** Where its digits begin in a tag. */
  offset: number;
}

export interface Topology extends Network {
  edges: Edge[];
  /** Top tier first, as in a tag. */
  tiers: TierLayout[];
  paths: Paths;
  /** Where the result is not what the description asked for, in words for the operator. */
  notes: string[];
}
