import type { Command } from 'commander';
import { sendError } from '../http/errors.js';
import { createOrigin } from '../http/origin.js';
import { listen, splitOptions } from './listen.js';
import { scrub } from './log.js';
import { SERVE_DEFAULTS, SERVE_SETTINGS } from './origin-settings.js';
import { addSettings, withSettings } from './settings.js';

export function addServeCommand(program: Command): void {
  const command = program
    .command('serve')
    .description('serve a folder of video or an existing server, tagged and paced')
    .argument(
      '<folder or URL>',
      'HLS, DASH and MP4 files in any layout, or a server or bucket of them',
    );

  addSettings(command, SERVE_SETTINGS, SERVE_DEFAULTS).action((source: string) =>
    withSettings(command, SERVE_SETTINGS, async (given) => {
      const [running, options] = splitOptions(given);
      const origin = createOrigin({ ...options, source });
      // Only here: mounted in an application, the origin leaves other paths to it.
      origin.use((_, response) =>
        sendError(response, 404, 'Media is under /media/, and /api/titles lists it'),
      );
      await origin.ready;

      const url = await listen(origin, running, origin);
      const when = /^https?:/i.test(source) ? ' once they are played' : '';
      console.log(
        `Serving ${scrub(source)} at ${url}\nIts titles are listed at /api/titles${when}.`,
      );
    }),
  );
}
