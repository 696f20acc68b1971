// The test's side of the stage: a page on an origin of its own, so that CORS is real.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import type { Page } from '@playwright/test';
import { transformSync } from 'esbuild';
import { listen, type Listener } from './listen.js';
import { FRAME_BITS } from './media.js';
import type { Sample, ViewerLog, ViewerSpec } from './stage-page.js';

export type { Sample, ViewerLog, ViewerSpec };

const read = (path: string) => readFileSync(fileURLToPath(new URL(path, import.meta.url)), 'utf8');

/** Serves the page, with the players and the script-tag build that `npm run build:sdk` makes. */
export function serveStage(): Promise<Listener> {
  const scripts: Record<string, string> = {
    '/hls.js': read('../../../node_modules/hls.js/dist/hls.min.js'),
    '/shaka.js': read('../../../node_modules/shaka-player/dist/shaka-player.compiled.js'),
    '/dash.js': read('../../../node_modules/dashjs/dist/modern/umd/dash.all.min.js'),
    '/paceline.js': read('../../../dist/paceline.js'),
    '/stage.js': transformSync(read('./stage-page.ts'), {
      loader: 'ts',
      format: 'iife',
      define: { FRAME_BITS: String(FRAME_BITS) },
    }).code,
  };
  const tags = Object.keys(scripts).map((path) => `<script src="${path}"></script>`);
  const html = `<!doctype html><title>Stage</title><link rel="icon" href="data:,"><body>${tags.join('')}`;

  return listen(
    createServer((request, response) => {
      const script = scripts[request.url!];
      if (!script && request.url !== '/') return void response.writeHead(404).end();
      response.setHeader('Content-Type', `text/${script ? 'javascript' : 'html'}; charset=utf-8`);
      response.end(script ?? html);
    }),
  );
}

/** For anything more, `page.evaluate` reaches each element and player in `window.stage.viewers`. */
export class Stage {
  constructor(readonly page: Page) {}

  /** Loads the viewers, then plays each after its `startAfterMs`. Resolves once all play. */
  start(...specs: ViewerSpec[]): Promise<void> {
    return this.page.evaluate((specs) => window.stage.start(specs), specs);
  }

  log(name: string): Promise<ViewerLog> {
    return this.page.evaluate((name) => window.stage.viewers[name]!.log, name);
  }

  /** What the SDK tells the application. */
  state(name: string) {
    return this.page.evaluate((name) => window.stage.viewers[name]!.pace!.state, name);
  }

  /** All viewers as they are now. */
  sample(): Promise<Sample> {
    return this.page.evaluate(() => window.stage.takeSample());
  }

  /** Lets the viewers play for `durationMs`, and returns the samples of that stretch. */
  watch(durationMs: number): Promise<Sample[]> {
    return this.page.evaluate(async (durationMs) => {
      const first = window.stage.samples.length;
      await new Promise((resolve) => setTimeout(resolve, durationMs));
      return window.stage.samples.slice(first);
    }, durationMs);
  }

  /** Everything recorded so far, to explain a failure. */
  recording() {
    return this.page.evaluate(() => ({
      logs: Object.values(window.stage.viewers).map(({ spec, log }) => ({ ...spec, ...log })),
      samples: window.stage.samples,
    }));
  }
}
