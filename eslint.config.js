import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Forbids the imports that match any of `bans` in `files`. The last entry to match a file wins. */
const layer = (files, ...bans) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: bans }] },
});

const node = { regex: '^node:', message: 'This code does no I/O and runs outside Node.' };
const origin = { regex: '/origin/src/', message: 'Browser code never imports the origin.' };
const demo = { regex: '/demo/src/', message: 'Nothing imports the demo.' };
const sdk = { regex: '/sdk/src/(?!protocol/)', message: 'The origin shares only the protocol.' };
const cli = { regex: '^\\..*/cli/', message: 'Imports run cli -> http -> the rest.' };
const http = { regex: '^\\..*/http/|^express$', message: 'Imports run cli -> http -> the rest.' };
const parent = { regex: '^\\.\\./', message: 'The protocol depends on nothing.' };

export default defineConfig(
  { ignores: ['dist', '.cache', 'test-results'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['{sdk,origin,demo}/src/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  layer(['sdk/src/**'], node, origin, demo),
  layer(['sdk/src/protocol/**'], node, parent),
  layer(['demo/src/**'], node, origin),
  layer(['origin/src/**'], sdk, demo, cli, http),
  layer(['origin/src/{pacing,popularity,coloring,cache/policies}/**'], sdk, demo, cli, http, node),
  layer(['origin/src/http/**', 'origin/src/index.ts'], sdk, demo, cli),
  layer(['origin/src/cli/**'], sdk, demo),
);
