import { nginxConfig, planCache, varnishConfig } from '../../src/export/index.js';
import type { ExportOptions } from '../../src/export/index.js';
import { findNginx, needNginx, startNginxWith } from '../support/nginx.js';
import { findVarnish, needVarnish, startVarnish } from '../support/varnish.js';

/** The real programs, each started on the exported text with nothing added. */
export const CACHES = [
  {
    name: 'nginx',
    find: findNginx,
    need: needNginx,
    start: (options: ExportOptions) =>
      startNginxWith((port) => nginxConfig(planCache({ ...options, port }))),
  },
  {
    name: 'Varnish',
    find: findVarnish,
    need: needVarnish,
    start: (options: ExportOptions) => startVarnish({ vcl: varnishConfig(planCache(options)) }),
  },
];
