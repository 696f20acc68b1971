import { cpSync, readFileSync, rmSync } from 'node:fs';

const read = (path) => readFileSync(`node_modules/${path}`, 'utf8');

/** What the page serves itself, since an installed Paceline has none of these beside it. */
const VENDORED = [
  { name: 'hls.js', from: 'dist/hls.min.js', to: 'hls.js' },
  { name: 'shaka-player', from: 'dist/shaka-player.dash-es2021.js', to: 'shaka-player.js' },
  {
    name: '@fontsource-variable/inter',
    from: 'files/inter-latin-wght-normal.woff2',
    to: 'inter.woff2',
  },
];

function vendorFile({ name, from }) {
  if (!from.endsWith('.js')) return readFileSync(`node_modules/${name}/${from}`);
  const script = read(`${name}/${from}`).replace(/^\/\/# sourceMappingURL=.*/m, '');
  return `/*! ${name}: see NOTICES.txt for its license. */\n${script}`;
}

function notice({ name, to }) {
  const { version } = JSON.parse(read(`${name}/package.json`));
  return `${to}, from ${name} ${version}\n\n${read(`${name}/LICENSE`)}`;
}

/** A Rollup plugin that puts all but the page's own script in `dir`: `page/` and `media/`. */
export function demoAssets(dir) {
  return {
    name: 'demo-assets',
    generateBundle() {
      const emit = (name, source) =>
        this.emitFile({ type: 'asset', fileName: `vendor/${name}`, source });
      for (const file of VENDORED) emit(file.to, vendorFile(file));
      emit('NOTICES.txt', VENDORED.map(notice).join(`\n${'='.repeat(80)}\n\n`));

      rmSync(dir, { recursive: true, force: true });
      cpSync('demo/page', `${dir}/page`, { recursive: true });
      cpSync('demo/media', `${dir}/media`, { recursive: true });
    },
  };
}
