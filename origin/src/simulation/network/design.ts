import { type Placement, POLICY_NAMES } from '../../cache/index.js';

export const NETWORK_POLICIES = [
  ...POLICY_NAMES,
  'color-only',
  'ppcsa',
  'near-optimal',
  'none',
] as const;
export type NetworkPolicy = (typeof NETWORK_POLICIES)[number];

export const ROUTINGS = ['shortest-path', 'color', 'hash', 'nearest-copy'] as const;
export type Routing = (typeof ROUTINGS)[number];

/** One way to run a network: what its edges keep, and where they send a miss. */
export interface Design {
  policy: NetworkPolicy;
  /** For the edges that have viewers, where it differs. */
  firstPolicy?: NetworkPolicy;
  routing: Routing;
  /** `lce` unless given. */
  placement?: Placement;
  moveUp?: boolean;
}

export const DEFAULT_DESIGNS: readonly Design[] = [
  { policy: 'lru', routing: 'shortest-path' },
  { policy: 'lfu', routing: 'shortest-path' },
  { policy: 'ppcsa', routing: 'shortest-path' },
  { policy: 'next-use', routing: 'shortest-path' },
  { policy: 'lfu', routing: 'hash' },
  { policy: 'lru', routing: 'nearest-copy' },
  { policy: 'color', routing: 'color' },
  { policy: 'near-optimal', routing: 'nearest-copy' },
];

export function usualRouting(policy: NetworkPolicy): Routing {
  if (policy === 'color' || policy === 'color-only') return 'color';
  return policy === 'near-optimal' ? 'nearest-copy' : 'shortest-path';
}

export function usesTags({ policy, firstPolicy, routing }: Design): boolean {
  return [policy, firstPolicy, routing].some((name) => name?.startsWith('color'));
}

/** Why a design cannot be run, if it cannot. */
export function faultOf(design: Design): string | undefined {
  const { policy, firstPolicy, routing, placement = 'lce', moveUp } = design;
  const usesQuotas = policy === 'ppcsa' || firstPolicy === 'ppcsa';
  if (usesQuotas && (routing === 'nearest-copy' || placement !== 'lce' || moveUp)) {
    return 'ppcsa keeps whatever passes through it; leave out placement, moveUp and nearest-copy';
  }
  if (firstPolicy && [policy, firstPolicy].includes('near-optimal')) {
    return 'near-optimal places titles on every edge; leave out firstPolicy';
  }
  return undefined;
}

/** The policy with whatever modifies it, such as `lru+mcd+move-up`. */
export function policyLabel({ policy, firstPolicy, placement = 'lce', moveUp }: Design): string {
  return [
    firstPolicy ? `${firstPolicy}>${policy}` : policy,
    ...(placement === 'lce' ? [] : [placement]),
    ...(moveUp ? ['move-up'] : []),
  ].join('+');
}
