import { randomBytes } from 'node:crypto';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import express from 'express';
import { InputError } from '../errors.js';
import { createOrigin } from '../http/origin.js';
import { OptionError } from '../option-checks.js';
import { resolveOriginOptions } from '../options.js';
import { packageFile } from '../package-files.js';
import { layOutEdges, startEdges } from './demo/edges.js';
import { keepFilled } from './demo/prefill.js';
import { stockShelf } from './demo/shelf.js';
import { listen, splitOptions } from './listen.js';
import { SERVE_DEFAULTS, SERVE_SETTINGS, type ServeOptions } from './origin-settings.js';
import { addSettings, withSettings } from './settings.js';
import type { Stoppable } from './shutdown.js';

const DEMO_DEFAULTS: Partial<ServeOptions> = {
  // Classes move within seconds, and every viewer is still heard from in each window.
  windowMs: 3000,
  // What the page shows being fetched is then close to what it shows being played.
  forwardBufferMs: 6000,
};

export function addDemoCommand(program: Command): void {
  const command = program
    .command('demo')
    .description('watch three players come together, behind four colored edges');
  // The capacity follows from the size of the titles, which are not made yet.
  const shown = { ...SERVE_DEFAULTS, ...DEMO_DEFAULTS, edgeCapacityBytes: undefined };
  addSettings(command, SERVE_SETTINGS, shown).action(() =>
    withSettings(command, SERVE_SETTINGS, runDemo),
  );
}

async function runDemo(given: Partial<ServeOptions>): Promise<void> {
  // The demo is watched in a browser, so its terminal is kept for what goes wrong.
  const [running, options] = splitOptions({ logLevel: 'warn', ...given });
  const page = packageFile('dist/demo/page');
  if (!existsSync(page)) throw new InputError('demo', 'the demo is not built; run npm run build');
  if (options.topology) {
    throw new OptionError(
      'topology',
      'is for serve and edge; the demo lays out its own edges by --colors',
    );
  }

  const source = temporaryFolder();
  const settings = resolveOriginOptions({
    ...DEMO_DEFAULTS,
    edgeCapacityBytes: await stockShelf(packageFile('dist/demo/media/clip.mp4'), source),
    secret: randomBytes(24).toString('hex'),
    ...options,
    source,
  });
  const layout = layOutEdges(settings.colors);
  const origin = createOrigin({
    ...settings,
    edges: layout.map(({ name, color, path }) => ({ name, color, url: `..${path}` })),
  });
  await origin.ready;

  const stopping = new AbortController();
  const nodes: Stoppable[] = [origin];
  const app = express().disable('x-powered-by').use(origin, express.static(page));
  const url = await listen(app, running, {
    async drain() {
      stopping.abort();
      await Promise.all(nodes.map((node) => node.drain()));
    },
    close: async () => void (await Promise.all(nodes.map((node) => node.close()))),
  });

  // Not every system connects to the address that means all of them.
  const ownUrl = url.replace('//0.0.0.0:', '//127.0.0.1:').replace('//[::]:', '//[::1]:');
  const edges = await startEdges(layout, ownUrl, settings);
  nodes.push(edges);
  app.use(edges.routes);
  await keepFilled(layout, ownUrl, stopping.signal);
  console.log(`The demo is at ${url}`);
}

function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'paceline-demo-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  // Closing the terminal would otherwise end the process with no `exit` event.
  process.once('SIGHUP', () => process.exit());
  return folder;
}
