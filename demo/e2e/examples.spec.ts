// Runs docs/examples as an application would: bundled against the built package, by its name.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Page } from '@playwright/test';
import { build } from 'esbuild';
import { test as base, expect, mediaUrl } from './support/fixtures.js';
import { listen } from './support/listen.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const read = (path: string) => readFileSync(ROOT + path, 'utf8');

/** What each example's application does with it. The script tag is a whole page already. */
const APPS = {
  'script-tag': undefined,
  react: `import { StrictMode } from 'react';
    import { createRoot } from 'react-dom/client';
    import { Player } from './react.jsx';
    const root = createRoot(document.querySelector('main'));
    root.render(<StrictMode><Player src={src} room={room} /></StrictMode>);
    window.unmount = () => root.unmount();`,
  'video-js': `import { play } from './video-js.js';
    const video = document.querySelector('main').appendChild(document.createElement('video'));
    const { player } = play(video, src, room);
    window.unmount = () => player.dispose();`,
};

async function filesOf(app: string | undefined): Promise<Record<string, string>> {
  if (!app) {
    return {
      'index.html': read('docs/examples/script-tag.html'),
      'hls.min.js': read('node_modules/hls.js/dist/hls.min.js'),
      'paceline.js': read('dist/paceline.js'),
    };
  }
  const { outputFiles, warnings } = await build({
    stdin: {
      contents: `const { src, room } = Object.fromEntries(new URLSearchParams(location.search));${app}`,
      loader: 'jsx',
      resolveDir: `${ROOT}docs/examples`,
    },
    // StrictMode mounts twice only in development.
    define: { 'process.env.NODE_ENV': '"development"' },
    jsx: 'automatic',
    bundle: true,
    splitting: true,
    format: 'esm',
    outdir: 'unwritten',
    write: false,
  });
  expect(warnings).toEqual([]);
  return {
    'index.html': '<!doctype html><main></main><script type="module" src="stdin.js"></script>',
    ...Object.fromEntries(outputFiles.map(({ path, text }) => [basename(path), text])),
  };
}

const test = base.extend<{ serve: (files: Record<string, string>) => Promise<string> }>({
  async serve({ context }, use) {
    const faults: string[] = [];
    context.on('weberror', (error) => faults.push(error.error().message));
    let files: Record<string, string> = {};
    const server = await listen(
      createServer(({ url }, response) => {
        const name = url!.slice(1).split('?')[0]!;
        response.writeHead(files[name] ? 200 : 404, {
          'Content-Type': `text/${name.endsWith('.js') ? 'javascript' : 'html'}; charset=utf-8`,
          'Content-Security-Policy':
            "default-src 'unsafe-inline' blob: data: http://127.0.0.1:* ws://127.0.0.1:*",
        });
        response.end(files[name]);
      }),
    );
    context.on('console', (message) => {
      if (/Content Security Policy|^Paceline:/.test(message.text())) faults.push(message.text());
    });
    await use(async (given) => ((files = given), `${server.url}/index.html`));
    await server.close();
    expect(faults, 'errors, and requests for other hosts').toEqual([]);
  },
});

const playback = (page: Page) =>
  page.locator('video').evaluate(({ paused, currentTime, playbackRate }: HTMLVideoElement) => ({
    paused,
    positionMs: currentTime * 1000,
    rate: playbackRate,
  }));
const poll = <Value>(read: () => Value) => expect.poll(read, { intervals: [100] });

for (const [name, app] of Object.entries(APPS)) {
  test(`the ${name} example is paced, and follows a room`, async ({
    page,
    stage,
    serve,
    context,
    startOrigin,
  }) => {
    const [origin, url] = await Promise.all([startOrigin(), filesOf(app).then(serve)]);
    const src = mediaUrl(origin, 'hls');
    const example = await context.newPage();
    const loaded: string[] = [];
    example.on('request', (request) => loaded.push(request.url()));
    const scripts = () => new Set(loaded.filter((url) => /^http.*\.js$/.test(url))).size;

    // Another viewer is a second ahead, so the example speeds up.
    await example.goto(`${url}?${new URLSearchParams({ src })}`);
    await poll(async () => (await playback(example)).positionMs).toBeGreaterThan(0);
    await stage.start({ name: 'other', player: 'hls.js', url: src });
    const { positionMs } = await playback(example);
    await page.evaluate(
      (seconds) => (window.stage.viewers.other!.video.currentTime = seconds),
      positionMs / 1000 + 1,
    );
    await poll(async () => (await playback(example)).rate).toBeGreaterThan(1);
    const scriptsWithoutRoom = scripts();

    const made = await fetch(`${origin.url}/api/rooms`, { method: 'POST' });
    const { id: room } = await made.json();
    await stage.start({ name: 'friend', player: 'hls.js', url: src, sdk: { room } });
    const friend = await page.evaluateHandle(() => window.stage.viewers.friend!.video);
    await poll(() =>
      page.evaluate(() => window.stage.viewers.friend!.pace!.state.room?.members.length),
    ).toBe(1);
    await friend.evaluate((video) => (video.currentTime = 40));
    await example.goto(`${url}?${new URLSearchParams({ src, room })}`);
    await poll(async () => (await playback(example)).positionMs).toBeGreaterThan(40_200);
    // A late joiner first stands ahead of the room, where there is nothing to pause.
    await example.waitForFunction(() => {
      const video = document.querySelector('video')!;
      if (video.paused) return false;
      video.pause();
      return true;
    });
    await poll(() => friend.evaluate((video) => video.paused)).toBe(true);

    const members = () =>
      page.evaluate(() => window.stage.viewers.friend!.pace!.state.room?.members.length);
    await poll(members).toBe(2);
    if (!app) return;
    expect(scripts(), 'scripts, with those of a room').toBeGreaterThan(scriptsWithoutRoom);
    await example.evaluate('unmount()');
    await poll(members).toBe(1);
  });
}

base('the adapter in the manual is that of the video.js example', () => {
  const [, adapter] = /```js\nimport \{ attach \}.*\n\n([^`]+)```/.exec(read('docs/adapters.md'))!;
  expect(read('docs/examples/video-js.js')).toContain(adapter);
});
