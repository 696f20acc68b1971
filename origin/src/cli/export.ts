import type { Command } from 'commander';
import {
  type CachePlan,
  EXPORT_DEFAULTS,
  type ExportOptions,
  nginxConfig,
  type NginxOptions,
  planCache,
  varnishConfig,
} from '../export/index.js';
import { readTopology } from '../planning/topology/index.js';
import {
  addSettings,
  count,
  duration,
  type Settings,
  size,
  text,
  toggle,
  withSettings,
} from './settings.js';

type Options = Omit<ExportOptions, 'topology'> & NginxOptions & { topology?: string };

const COMMON_SETTINGS: Settings<Options> = {
  topology: {
    flag: 'topology',
    kind: text('file'),
    help: 'take the color, peers, origin, port and size from this file',
  },
  name: { flag: 'name', kind: text('name'), help: 'which of its nodes this cache is' },
  color: { flag: 'color', kind: text('digits'), help: 'store only this color, such as 0010' },
  host: { flag: 'host', kind: text('address'), help: 'address to listen on' },
  port: { flag: 'port', kind: count, help: 'port to listen on' },
  cacheSizeBytes: { flag: 'cache-size', kind: size, help: 'how much it holds' },
  peerTimeoutMs: { flag: 'peer-timeout', kind: duration, help: 'how long a peer may be silent' },
};

const NGINX_SETTINGS: Settings<Options> = {
  ...COMMON_SETTINGS,
  cacheDir: { flag: 'cache-dir', kind: text('folder'), help: 'where nginx keeps what it stores' },
  site: { flag: 'site', kind: toggle, help: 'print only what goes inside an existing http block' },
};

export function addExportCommand(program: Command): void {
  const parent = program
    .command('export')
    .description('print color-aware configuration for nginx or Varnish');

  function add(
    name: string,
    description: string,
    settings: Settings<Options>,
    write: (plan: CachePlan, options: Options) => string,
  ): void {
    const command = parent
      .command(name)
      .description(description)
      .argument(
        '[upstream]',
        `URL of the origin (default: the topology's nearest, else ${EXPORT_DEFAULTS.upstream})`,
      );
    addSettings<Options>(command, settings, EXPORT_DEFAULTS).action((upstream?: string) =>
      withSettings(command, settings, async (options) => {
        const file = options.topology;
        const topology = file === undefined ? undefined : await readTopology(file);
        process.stdout.write(write(planCache({ ...options, upstream, topology }), options));
      }),
    );
  }

  add('nginx', 'print an nginx.conf', NGINX_SETTINGS, nginxConfig);
  add('varnish', 'print a VCL program', COMMON_SETTINGS, varnishConfig);
}
