import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import express from 'express';
import { InputError } from '../errors.js';
import { createOrigin } from '../http/origin.js';
import { packageFile } from '../package-files.js';
import { listen } from './listen.js';
import { SERVE_DEFAULTS, SERVE_SETTINGS } from './origin-settings.js';
import { addSettings, withSettings } from './settings.js';

export function addDemoCommand(program: Command): void {
  const command = program.command('demo').description('watch three players come together');

  addSettings(command, SERVE_SETTINGS, SERVE_DEFAULTS).action(() =>
    withSettings(command, SERVE_SETTINGS, async ({ port, host, ...options }) => {
      const page = packageFile('dist/demo/page');
      if (!existsSync(page))
        throw new InputError('demo', 'the demo is not built; run npm run build');

      const origin = createOrigin({ ...options, source: packageFile('dist/demo/media') });
      await origin.ready;
      const app = express().disable('x-powered-by').use(origin, express.static(page));
      const url = await listen(app, { port, host }, () => origin.close());
      console.log(`The demo is at ${url}`);
    }),
  );
}
