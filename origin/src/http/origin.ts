import express, { type Express } from 'express';
import { now } from '../clock.js';
import { Tagger } from '../coloring/tagger.js';
import { openLibrary } from '../library/open.js';
import { type OriginOptions, resolveOriginOptions } from '../options.js';
import { Pacer } from '../pacing/pacer.js';
import type { OriginContext } from './context.js';
import { allowAnyOrigin } from './cors.js';
import { answerErrors, refuseMethod } from './errors.js';
import { serveInfo } from './info.js';
import { serveMedia } from './media.js';
import { serveCounts } from './origin-counts.js';
import { servePace } from './pace.js';
import { Retiming } from './retimed/retiming.js';
import { serveSdk } from './sdk.js';
import { serveTitles } from './titles.js';

/** An Express app: mount it with `app.use`, or `listen` on it. */
export interface Origin extends Express {
  /** Settles once the library has been read. Requests that come sooner wait for it. */
  readonly ready: Promise<void>;
  /** Stops watching the library, planning and retiming. */
  close(): Promise<void>;
}

export function createOrigin(options: OriginOptions): Origin {
  const settings = resolveOriginOptions(options);
  const library = openLibrary(settings.source, { onProblem: settings.onProblem });
  const tagger = new Tagger(settings, now());
  const pacer = new Pacer({ ...settings, capacityBytes: settings.edgeCapacityBytes });
  const retiming = new Retiming(library, pacer, settings);
  const context: OriginContext = { settings, library, tagger, pacer, retiming };

  const retag = (): void => tagger.setTitles(library.titles(), now());
  library.onChange(retag);
  const ready = library.ready.then(retag);
  ready.catch(settings.onProblem);
  const timers = [
    setInterval(() => tagger.advance(now()), Math.min(settings.windowMs / 20, 1000)).unref(),
    setInterval(() => pacer.advance(now()), settings.reportIntervalMs / 2).unref(),
  ];

  const app = express().disable('x-powered-by').disable('etag');
  app.get('/healthz', (_, response) => void response.type('text').send('ok\n'));
  const routes = {
    '/media/*path': serveMedia(context),
    '/api/pace': servePace(context),
    '/api/titles': serveTitles(context),
    '/api/info': serveInfo(settings),
    '/sdk/paceline.js': serveSdk(),
  };
  for (const [path, handler] of Object.entries(routes)) {
    app
      .route(path)
      .all(allowAnyOrigin, (_, __, next) => ready.then(() => next()))
      .get(handler)
      .all(refuseMethod);
  }
  app.all('/api/counts', serveCounts(context));
  app.use(answerErrors(settings.onProblem));

  return Object.assign(app, {
    ready,
    async close(): Promise<void> {
      timers.forEach(clearInterval);
      await Promise.all([library.close(), retiming.close()]);
    },
  });
}
