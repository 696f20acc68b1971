import { readFileSync } from 'node:fs';
import terser from '@rollup/plugin-terser';
import dts from 'rollup-plugin-dts';
import esbuild from 'rollup-plugin-esbuild';
import { demoAssets } from './demo/rollup-assets.js';

const sdkEntries = {
  index: 'sdk/src/index.ts',
  hls: 'sdk/src/hls.ts',
  shaka: 'sdk/src/shaka.ts',
  dash: 'sdk/src/dash.ts',
  adapter: 'sdk/src/adapter.ts',
  protocol: 'sdk/src/protocol/index.ts',
};
const external = (id) => !/^[./]|^[a-z]:\\|^(sdk|origin|demo)\//i.test(id);
const modules = (chunks) => ({
  dir: 'dist',
  chunkFileNames: `${chunks}/[name].js`,
  // Hoisting leaves bare imports, which an application's bundler warns of.
  hoistTransitiveImports: false,
});

/**
 * Members of the SDK's inner objects, which no application's minifier may shorten. None may also be
 * a member of the public API, the adapter interface, the protocol, a player or the DOM.
 */
const innerNames = `connected info measure muxed onChange onInfo overruled phaseMs readMuxed report
  retimed retryAtMs sample seconds steer`.split(/\s+/);

// Code that this build never sees, an application's or another adapter's, uses these files' members.
for (const file of ['sdk/src/types.ts', 'sdk/src/players/player.ts']) {
  const member = new RegExp(`^ +(?:readonly )?(${innerNames.join('|')})\\??[:(]`, 'm');
  const name = member.exec(readFileSync(file, 'utf8'))?.[1];
  if (name) throw new Error(`"${name}" is public in ${file}. Take it out of innerNames.`);
}

const compileSdk = () =>
  esbuild({
    mangleProps: new RegExp(`^(${innerNames.join('|')})$`),
    // Modules are compiled one by one, and must agree.
    mangleCache: Object.fromEntries(innerNames.map((name, at) => [name, 'etnrisoaucldfhp'[at]])),
  });

// Inlining functions would undo the repetition that gzip feeds on. Names stay, for stack traces.
const compress = () =>
  terser({
    compress: { inline: 0, reduce_funcs: false },
    mangle: false,
    format: { beautify: true },
  });

const builds = {
  sdk: [
    { input: sdkEntries, external, output: modules('sdk'), plugins: [compileSdk(), compress()] },
    {
      input: 'sdk/src/global.ts',
      output: {
        file: 'dist/paceline.js',
        format: 'iife',
        name: 'Paceline',
        inlineDynamicImports: true,
      },
      plugins: [compileSdk(), terser()],
    },
  ],
  origin: [
    {
      input: { origin: 'origin/src/index.ts', cli: 'origin/src/cli/main.ts' },
      external,
      output: modules('server'),
      plugins: [esbuild({ target: 'node20' })],
    },
  ],
  demo: [
    {
      input: 'demo/src/main.ts',
      external,
      output: {
        file: 'dist/demo/page/demo.js',
        format: 'iife',
        inlineDynamicImports: true,
        globals: { 'hls.js': 'Hls', 'shaka-player': 'shaka' },
      },
      plugins: [esbuild(), demoAssets('dist/demo')],
    },
  ],
  types: [
    {
      input: { ...sdkEntries, origin: 'origin/src/index.ts' },
      external,
      output: { dir: 'dist', chunkFileNames: 'types/[name].d.ts' },
      plugins: [dts()],
    },
  ],
};

export default process.env.ONLY ? builds[process.env.ONLY] : Object.values(builds).flat();
