// A room beside npm's timingsrc, in one Chromium page, on the same media and disturbances.
// It plays the built SDK, so run `npm run build:sdk` first.
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { chromium } from '@playwright/test';
import { buildSync } from 'esbuild';
import { listen } from '../../../demo/e2e/support/listen.js';
import { mediaUrl, startOrigin } from '../../../demo/e2e/support/origin.js';
import { provideFfmpeg } from '../../../origin/test/support/ffmpeg.js';
import config from '../../../playwright.config.js';
import { report } from './report.js';

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

provideFfmpeg();
const { outputFiles } = buildSync({ entryPoints: [pathOf('page.ts')], bundle: true, write: false });
const origin = await startOrigin({ bFrames: false });
const site = await listen(
  createServer((_, response) => {
    response.setHeader('Content-Type', 'text/html').end('<!doctype html><title>Sync</title><body>');
  }),
);
const browser = await chromium.launch(config.use!.launchOptions);

try {
  // A timing object waits for nobody, so neither does the room.
  const made = await fetch(`${origin.url}/api/rooms`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ waitMs: 0 }),
  });
  if (!made.ok) throw new Error(`The origin made no room: ${await made.text()}`);
  const { id } = (await made.json()) as { id: string };

  const page = await browser.newPage();
  page.on('pageerror', (error) => console.error(`In the page: ${error.message}`));
  await page.goto(site.url);
  await page.addScriptTag({ path: pathOf('../../../dist/paceline.js') });
  await page.addScriptTag({ content: outputFiles[0]!.text });
  const outcomes = await page.evaluate(([server, room, url]) => window.compare(server, room, url), [
    origin.url,
    id,
    mediaUrl(origin, 'ts'),
  ] as const);
  console.log(`Chromium ${browser.version()}\n\n${report(outcomes)}`);
} finally {
  await browser.close();
  await Promise.all([site.close(), origin.close()]);
}
