// Attaches to one playing player and destroys, over and over, then counts what is left.
import { connect, createServer, type Socket } from 'node:net';
import type { Page } from '@playwright/test';
import type * as Sdk from '../../sdk/src/global.js';
import type { Pace, PaceOptions } from '../../sdk/src/types.js';
import { test as base, expect, mediaUrl } from './support/fixtures.js';
import { listen } from './support/listen.js';

declare const Paceline: typeof Sdk;
declare const ledger: {
  /** What the SDK has started and not stopped. */
  open: Record<'timers' | 'observers' | 'sockets', Set<unknown>>;
  /** Whatever the SDK leaves on a player, such as a listener or a filter, keeps one of these. */
  paces: WeakRef<Pace>[];
};

const CYCLES = 200;
const NOTHING = { listeners: 0, timers: 0, observers: 0, sockets: 0, serverSockets: 0, paces: 0 };
const FORMS = { 'hls.js': 'hls', shaka: 'dash', 'dash.js': 'dash', bare: 'mp4' } as const;

/** Runs in the page, ahead of its scripts. Browsers have no way to list timers or observers. */
function keepLedger() {
  const open = { timers: new Set(), observers: new Set(), sockets: new Set() };
  Object.assign(window, { ledger: { open, paces: [] } });
  // The frames are the error's, this function's, the wrapper's, and then the caller's.
  const bySdk = () => new Error().stack!.split('\n')[3]?.includes('/paceline.js');
  /* eslint-disable @typescript-eslint/no-explicit-any -- Natives of many types, wrapped by name. */
  const page = window as any;

  for (const [owner, start, stop, kind] of [
    [page, 'setTimeout', 'clearTimeout', 'timer'],
    [page, 'setInterval', 'clearInterval', 'timer'],
    [page, 'requestAnimationFrame', 'cancelAnimationFrame', 'animation'],
    [HTMLVideoElement.prototype, 'requestVideoFrameCallback', 'cancelVideoFrameCallback', 'frame'],
  ]) {
    const [nativeStart, nativeStop] = [owner[start], owner[stop]];
    owner[start] = function (callback: any, ...rest: unknown[]) {
      if (!bySdk()) return nativeStart.call(this, callback, ...rest);
      const fire = (...args: unknown[]) => {
        if (start !== 'setInterval') open.timers.delete(kind + id);
        callback(...args);
      };
      const id = nativeStart.call(this, fire, ...rest);
      open.timers.add(kind + id);
      return id;
    };
    owner[stop] = function (id: number) {
      open.timers.delete(kind + id);
      nativeStop.call(this, id);
    };
  }

  for (const kind of ['Mutation', 'Resize', 'Intersection', 'Performance']) {
    const { prototype } = page[`${kind}Observer`];
    const { observe, disconnect } = prototype;
    prototype.observe = function (...args: unknown[]) {
      if (bySdk()) open.observers.add(this);
      observe.apply(this, args);
    };
    prototype.disconnect = function () {
      open.observers.delete(this);
      disconnect.call(this);
    };
  }
  /* eslint-enable @typescript-eslint/no-explicit-any */

  page.WebSocket = class extends WebSocket {
    constructor(...args: ConstructorParameters<typeof WebSocket>) {
      super(...args);
      open.sockets.add(this);
      this.addEventListener('close', () => open.sockets.delete(this));
    }
  };
}

/** A second address for a server, which sees the WebSockets that are open to it. */
async function watchSockets(serverUrl: string) {
  const upgraded = new Set<Socket>();
  const listener = await listen(
    createServer({ noDelay: true }, (near) => {
      const far = connect({ host: '127.0.0.1', port: +new URL(serverUrl).port, noDelay: true });
      near.pipe(far).pipe(near);
      far.once('data', (head) => head.includes('HTTP/1.1 101') && upgraded.add(far));
      far.on('close', () => upgraded.delete(far));
      far.on('error', () => near.destroy());
      near.on('error', () => far.destroy());
    }),
  );
  return { ...listener, upgraded };
}

/** Counts listeners as the debugger sees them, and paces once the garbage is collected. */
async function inspect(page: Page) {
  const debug = await page.context().newCDPSession(page);
  return async () => {
    let listeners = 0;
    for (const expression of ['window', 'document', 'stage.viewers.viewer.video']) {
      const { result } = await debug.send('Runtime.evaluate', { expression });
      const found = await debug.send('DOMDebugger.getEventListeners', {
        objectId: result.objectId!,
      });
      listeners += found.listeners.length;
    }
    await page.requestGC();
    const rest = await page.evaluate(() => ({
      timers: ledger.open.timers.size,
      observers: ledger.open.observers.size,
      sockets: ledger.open.sockets.size,
      paces: ledger.paces.filter((pace) => pace.deref()).length,
    }));
    return { listeners, ...rest };
  };
}

/** Runs in the page. Destroys at once, while connecting, and once connected, in turn. */
async function cycle(run: { times: number; options: PaceOptions; forgets?: boolean }) {
  const { hls, shaka, dash, video } = window.stage.viewers.viewer!;
  const attach = () => {
    if (hls) return Paceline.attachHls(hls, run.options);
    if (shaka) return Paceline.attachShaka(shaka, run.options);
    return dash ? Paceline.attachDash(dash, run.options) : Paceline.attachMedia(video, run.options);
  };
  const connected = (pace: Pace) =>
    run.options.room ? pace.state.room?.members.length : pace.state.idle !== 'no-server';
  const pause = () => new Promise((resolve) => setTimeout(resolve));

  for (let count = 0; count < run.times; count++) {
    const pace = attach();
    ledger.paces.push(new WeakRef(pace));
    if (count % 4 === 0) while (!connected(pace)) await pause();
    else if (count % 4 === 1) await pause();
    if (!run.forgets) pace.destroy();
  }
}

const test = base.extend<{
  setUp: (
    player: keyof typeof FORMS,
  ) => Promise<{ room: string; left: () => Promise<typeof NOTHING> }>;
}>({
  async page({ page }, use) {
    await page.addInitScript(keepLedger);
    await use(page);
  },
  async setUp({ page, stage, startOrigin }, use) {
    const origin = await startOrigin();
    const server = await watchSockets(origin.url);
    await use(async (player) => {
      await stage.start({
        name: 'viewer',
        player,
        url: mediaUrl(server, FORMS[player]),
        sdk: false,
      });
      const made = await fetch(`${origin.url}/api/rooms`, { method: 'POST' });
      const count = await inspect(page);
      const before = await count();
      return {
        room: (await made.json()).id,
        async left() {
          const now = await count();
          return {
            ...now,
            listeners: now.listeners - before.listeners,
            serverSockets: server.upgraded.size,
          };
        },
      };
    });
    await server.close();
  },
});

for (const player of Object.keys(FORMS) as (keyof typeof FORMS)[]) {
  test(`${CYCLES} attachments to ${player} leave nothing, with a room or without`, async ({
    page,
    setUp,
  }) => {
    const { room, left } = await setUp(player);
    for (const options of [{}, { room }]) {
      await page.evaluate(cycle, { times: CYCLES, options });
      // Shaka keeps each stream's last request, and with it the filters that it passed through,
      // until it makes another. A seek beyond the buffer has it do so.
      await page.evaluate(() => {
        const { video } = window.stage.viewers.viewer!;
        video.currentTime = (video.currentTime + 45) % 80;
      });
      await expect.poll(left, { message: JSON.stringify(options), timeout: 5000 }).toEqual(NOTHING);
    }
  });
}

test('an attachment that is never destroyed shows in every count', async ({ page, setUp }) => {
  const { room, left } = await setUp('dash.js');
  await page.evaluate(cycle, { times: 1, options: { room }, forgets: true });
  // The SDK need not use an observer, so one is started in its name.
  await page.addScriptTag({
    content: 'new ResizeObserver(() => {}).observe(document.body)\n//# sourceURL=/paceline.js',
  });
  const unmoved = async () => Object.entries(await left()).filter(([, count]) => count <= 0);
  await expect.poll(unmoved).toEqual([]);
});
