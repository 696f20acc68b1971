// Runs the checks that need third-party samples: npm run test:corpus -- <data folder>
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const [folder = process.env.CORPUS_DATA, ...vitestArgs] = process.argv.slice(2);
const data = resolve(process.env.INIT_CWD ?? '.', folder ?? '');
if (!folder || !existsSync(join(data, 'corpus'))) {
  console.error('Name a data folder that has corpus/ in it: npm run test:corpus -- <data folder>');
  process.exit(2);
}

const { status } = spawnSync(
  process.execPath,
  [
    'node_modules/vitest/vitest.mjs',
    'run',
    '-c',
    'origin/test/corpus/vitest.config.ts',
    ...vitestArgs,
  ],
  {
    cwd: fileURLToPath(new URL('../../..', import.meta.url)),
    env: { ...process.env, CORPUS_DATA: data },
    stdio: 'inherit',
  },
);
process.exit(status ?? 1);
