// What a browser test imports. Whatever a fixture starts is stopped when the test ends.
import { writeFile } from 'node:fs/promises';
import { test as base, expect } from '@playwright/test';
import type { Listener } from './listen.js';
import { startNetwork } from './network.js';
import { startOrigin } from './origin.js';
import { startSlowLink } from './slow-link.js';
import { serveStage, Stage } from './stage.js';

export { expect };
export { mediaUrl } from './origin.js';

interface Fixtures {
  startOrigin: typeof startOrigin;
  startNetwork: typeof startNetwork;
  startSlowLink: typeof startSlowLink;
  stage: Stage;
}

/** Makes a fixture of a function that starts a server. */
function closing<Args extends unknown[], Server extends Listener>(
  start: (...args: Args) => Promise<Server>,
) {
  // eslint-disable-next-line no-empty-pattern -- Playwright reads dependencies from the pattern.
  return async ({}, use: (fixture: typeof start) => Promise<void>) => {
    const servers: Server[] = [];
    await use(async (...args) => {
      const server = await start(...args);
      servers.push(server);
      return server;
    });
    await Promise.all(servers.map((server) => server.close()));
  };
}

export const test = base.extend<Fixtures>({
  startOrigin: closing(startOrigin),
  startNetwork: closing(startNetwork),
  startSlowLink: closing(startSlowLink),

  async stage({ page }, use, testInfo) {
    const server = await serveStage();
    const uncaught: string[] = [];
    page.on('pageerror', (error) => uncaught.push(error.message));
    await page.goto(server.url);
    const stage = new Stage(page);
    await use(stage);

    await server.close();
    if (testInfo.status !== testInfo.expectedStatus && !page.isClosed()) {
      const path = testInfo.outputPath('recording.json');
      await writeFile(path, JSON.stringify(await stage.recording()));
      await testInfo.attach('recording', { path });
    }
    expect(uncaught, 'uncaught errors in the page').toEqual([]);
  },
});
