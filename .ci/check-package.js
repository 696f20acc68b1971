// Installs the package in an empty folder as a user would, from a tarball of the work tree and from
// a git URL of the last commit, and uses it there.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { mkdir, mkdtemp, readdir, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { after, before, describe, it } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');
const PLAYERS = ['hls.js', 'shaka-player', 'dashjs'];

/** One function of each entry. */
const ENTRIES = {
  paceline: 'attachMedia',
  'paceline/hls': 'attachHls',
  'paceline/shaka': 'attachShaka',
  'paceline/dash': 'attachDash',
  'paceline/adapter': 'attach',
  'paceline/protocol': 'readTag',
  'paceline/origin': 'createOrigin',
};
const IMPORTS = Object.entries(ENTRIES)
  .map(([entry, name]) => `import { ${name} } from '${entry}';`)
  .join('\n');

// Were a type lost, and so `any`, the expected error would be missing and tsc would say so.
const WITHOUT_PLAYERS = `${IMPORTS}
const rate: number = attachMedia(document.createElement('video')).state.rate;
${Object.values(ENTRIES)
  .map((name) => `// @ts-expect-error\n${name}(42);`)
  .join('\n')}
// @ts-expect-error
createOrigin({ source: '.' }).listen.noSuchMember;
`;
const WITH_PLAYERS = `${IMPORTS}
import Hls from 'hls.js';
import shaka from 'shaka-player';
import { MediaPlayer } from 'dashjs';
attachDash(MediaPlayer().create()).destroy();
attachHls(new Hls()).destroy();
attachShaka(new shaka.Player()).destroy();
`;

function run(cwd, command, ...args) {
  return new Promise((resolve, reject) => {
    execFile(command, args, { cwd }, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(),
    );
  });
}

async function typeCheck(folder, source, ...flags) {
  await writeFile(join(folder, 'app.mts'), source);
  await run(folder, process.execPath, TSC, '--noEmit', '--strict', ...flags, 'app.mts');
}

async function firstUrl(output) {
  for await (const line of createInterface(output)) {
    const url = /http:\/\/\S+:\d+/.exec(stripVTControlCharacters(line));
    if (url) return url[0];
  }
  assert.fail('The demo ended without printing its address.');
}

async function get(url) {
  const response = await fetch(url);
  assert.equal(response.status, 200, String(url));
  return response.text();
}

const sources = {
  async 'a tarball'(scratch) {
    await run(ROOT, 'npm', 'pack', '--pack-destination', scratch);
    return join(scratch, (await readdir(scratch))[0]);
  },
  'a git URL': () => `git+${pathToFileURL(ROOT)}`,
};

describe('the package', { concurrency: true }, () => {
  for (const [name, makeSource] of Object.entries(sources)) {
    describe(`installed from ${name}`, { concurrency: false }, () => {
      let scratch, app;

      before(async () => {
        scratch = await mkdtemp(join(tmpdir(), 'paceline-package-'));
        const source = await makeSource(scratch);
        await mkdir((app = join(scratch, 'app')));
        await writeFile(join(app, 'package.json'), '{}');
        await run(app, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source);
      });
      after(() => rm(scratch, { recursive: true, force: true }));

      it('brings no player with it', async () => {
        const installed = await readdir(join(app, 'node_modules'));
        for (const player of PLAYERS) assert.ok(!installed.includes(player), player);
      });

      it('runs the demo, with all that its page names', { timeout: 60_000 }, async (context) => {
        // npx does not pass every signal on, so the demo gets a process group to be ended by.
        const demo = spawn('npx', ['--no-install', 'paceline', 'demo', '--port', '0'], {
          cwd: app,
          detached: true,
          stdio: ['ignore', 'pipe', 'inherit'],
        });
        context.after(() => demo.exitCode === null && process.kill(-demo.pid));
        const home = await firstUrl(demo.stdout);

        const page = await get(home);
        const assets = [...page.matchAll(/<(?:script|link)\b[^>]*\b(?:src|href)="([^"]+)"/g)];
        assert.ok(assets.length > 0, 'The page names no script.');
        for (const [, path] of assets) await get(new URL(path, home));

        assert.match(await get(`${home}/sdk/paceline.js`), /Paceline/);
        const [clip] = JSON.parse(await get(`${home}/api/titles`));
        for (const path of Object.values(clip.urls)) await get(new URL(path, home));
      });

      it('imports every entry in Node', () =>
        run(app, process.execPath, '--input-type=module', '--eval', IMPORTS));

      it('type-checks with no player installed', () =>
        typeCheck(app, WITHOUT_PLAYERS, '--module', 'nodenext'));

      it('type-checks against every player', async () => {
        for (const player of PLAYERS) {
          await symlink(join(ROOT, 'node_modules', player), join(app, 'node_modules', player));
        }
        await typeCheck(app, WITH_PLAYERS, '--module', 'preserve', '--skipLibCheck');
      });
    });
  }
});
