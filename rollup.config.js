import terser from '@rollup/plugin-terser';
import dts from 'rollup-plugin-dts';
import esbuild from 'rollup-plugin-esbuild';
import { demoAssets } from './demo/rollup-assets.js';

const sdkEntries = {
  index: 'sdk/src/index.ts',
  hls: 'sdk/src/hls.ts',
  shaka: 'sdk/src/shaka.ts',
  protocol: 'sdk/src/protocol/index.ts',
};
const external = (id) => !/^[./]|^[a-z]:\\|^(sdk|origin|demo)\//i.test(id);
const modules = (chunks) => ({ dir: 'dist', chunkFileNames: `${chunks}/[name].js` });

const builds = {
  sdk: [
    { input: sdkEntries, external, output: modules('sdk'), plugins: [esbuild()] },
    {
      input: 'sdk/src/global.ts',
      output: { file: 'dist/paceline.js', format: 'iife', name: 'Paceline' },
      plugins: [esbuild(), terser()],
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
