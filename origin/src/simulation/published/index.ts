/** The papers' experiments, run again on the server's own code. */
import { UsageError } from '../../errors.js';
import { cascade } from './cascade.js';
import { colorPlacement, colorRouting } from './colors.js';
import type { Experiment } from './experiment.js';
import { hybridCache, lfuChain } from './new-hits.js';
import { gamma, promotion } from './popularity.js';
import { regions } from './regions.js';
import { ternaryTree } from './ternary-tree.js';
import { threeTiers } from './three-tiers.js';
import { twoViewers } from './two-viewers.js';
import type { Reproduction } from './views.js';

export type { Figure } from './experiment.js';
export { publishedMarkdown, publishedPage, publishedText, type Reproduction } from './views.js';

const EXPERIMENTS: readonly Experiment[] = [
  ternaryTree,
  twoViewers,
  gamma,
  hybridCache,
  lfuChain,
  colorPlacement,
  colorRouting,
  threeTiers,
  promotion,
  cascade,
  regions,
];

const ALL = 'published';

/** `published` runs all the others. */
export const PUBLISHED_NAMES = [ALL, ...EXPERIMENTS.map(({ name }) => name)];

export interface PublishedOptions {
  seed?: number;
  /** Told the share of the work that is done. */
  onProgress?: (share: number) => void;
}

export function runPublished(name = ALL, options: PublishedOptions = {}): Reproduction[] {
  const { seed = 1, onProgress } = options;
  const chosen = EXPERIMENTS.filter((experiment) => name === ALL || experiment.name === name);
  if (chosen.length === 0) {
    throw new UsageError(
      `there is no experiment ${JSON.stringify(name)}; give one of ${PUBLISHED_NAMES.join(', ')}`,
    );
  }
  return chosen.map(({ run, ...about }, index) => {
    const findings = run(seed);
    onProgress?.((index + 1) / chosen.length);
    return { ...about, ...findings };
  });
}
