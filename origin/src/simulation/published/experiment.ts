export interface Figure {
  figure: string;
  published: string;
  ours: string;
}

export interface Findings {
  figures: Figure[];
  /** The measurements that the figures are drawn from. */
  rows: object[];
}

export interface Experiment {
  /** As given to `paceline simulate`. */
  name: string;
  title: string;
  authors: string;
  /** What is run, with every assumption that the paper left to us. */
  setup: string;
  /** Why ours differ at the default seed, or that we do not know. */
  differences: string[];
  run: (seed: number) => Findings;
}

export function figure(name: string, published: string, ours: string): Figure {
  return { figure: name, published, ours };
}
