import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import {
  PUBLISHED_NAMES,
  publishedMarkdown,
  runPublished,
} from '../../../src/simulation/published/index.js';

const manual = readFileSync('docs/published.md', 'utf8');

it('returns two viewers to normal speed within 0.1 s of the published times', () => {
  const [first, second] = runPublished('two-viewers')[0].figures;
  for (const { published, ours } of [first, second]) {
    expect(Math.abs(parseFloat(ours) - parseFloat(published))).toBeLessThanOrEqual(0.1);
  }
});

it.each(['two-viewers', 'gamma-shares', 'promotion', 'regions'])(
  'prints for %s what the manual says',
  (name) => {
    const markdown = publishedMarkdown(runPublished(name));
    expect(manual).toContain(markdown.slice(markdown.indexOf('## ')));
  },
);

it('has every experiment in the manual', () => {
  for (const name of PUBLISHED_NAMES.slice(1)) expect(manual).toContain(`\`${name}\`, after`);
});

it('lists the experiments when given another name', () => {
  expect(() => runPublished('tree')).toThrow(/give one of published, ternary-tree/);
});
