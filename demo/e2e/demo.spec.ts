// Drives the built page, as `paceline demo` serves it. `npm test` builds it first.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { AxeBuilder } from '@axe-core/playwright';
import { test as base, expect, type Page } from '@playwright/test';

const test = base.extend<{ demoUrl: string }>({
  async demoUrl({ context }, use) {
    const command = ['--import', 'tsx', 'origin/src/cli/main.ts', 'demo', '--port', '0'];
    const server = spawn(process.execPath, command, { stdio: ['ignore', 'pipe', 'inherit'] });
    const exited = once(server, 'exit');
    try {
      const url = await firstUrl(server.stdout);
      const faults: string[] = [];
      context.on('weberror', (error) => faults.push(error.error().message));
      context.on('console', (message) => {
        if (message.type() === 'error') faults.push(message.text());
      });
      context.on('request', (request) => {
        if (new URL(request.url()).origin !== url) faults.push(`Left the host: ${request.url()}`);
      });
      await use(url);
      expect(faults).toEqual([]);
      await context.close();
    } finally {
      server.kill();
      await exited;
    }
  },
});

async function firstUrl(output: NodeJS.ReadableStream) {
  for await (const line of createInterface(output)) {
    const url = /http:\/\/[\d.:]+/.exec(line);
    if (url) return url[0];
  }
  throw new Error('paceline demo ended before it listened.');
}

const videos = (page: Page) =>
  page.locator('#viewers video').evaluateAll((all: HTMLVideoElement[]) =>
    all.map(({ currentTime, playbackRate, muted, paused }) => ({
      currentTime,
      playbackRate,
      muted,
      paused,
    })),
  );
const each = (page: Page, key: 'playbackRate' | 'muted' | 'paused') => async () =>
  (await videos(page)).map((video) => video[key]);
const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });

/** Reaches a control with Tab alone, and presses it. */
async function press(page: Page, name: string) {
  const control = button(page, name).or(page.getByRole('switch', { name }));
  const focused = () => control.evaluate((element) => element === document.activeElement);
  for (let tabs = 0; tabs < 60 && !(await focused()); tabs++) await page.keyboard.press('Tab');
  await expect(control).toBeFocused();
  await expect(control).toHaveCSS('outline-style', 'solid');
  await page.keyboard.press('Enter');
}

test('the demo paces its viewers, and every control works by keyboard', async ({
  page,
  context,
  demoUrl,
}) => {
  const status = page.getByRole('status');
  await page.goto(demoUrl);
  await expect.poll(each(page, 'playbackRate')).toEqual(expect.arrayContaining([0.95, 1.05]));
  await expect(status).toHaveText('Closing');
  const viewers = page.getByRole('list', { name: 'Viewers' });
  await expect(viewers.getByRole('img', { name: 'Tag 0000, low popularity' })).toHaveCount(3);
  await expect(page.getByRole('link', { name: /^Top short: \w+ Tag 0*1/i })).toBeInViewport();

  await press(page, 'Pacing');
  await expect(status).toHaveText('Pacing off');
  await expect.poll(each(page, 'playbackRate')).toEqual([1, 1, 1]);
  await press(page, 'Pacing');
  await expect(status).toHaveText('Closing');

  await press(page, 'Add viewer');
  await expect.poll(each(page, 'paused')).toEqual([false, false, false, false]);

  const opening = context.waitForEvent('page');
  await press(page, 'Second window');
  const second = await opening;
  await expect(page.getByText('Other window')).toBeVisible();
  await expect.poll(each(second, 'paused')).toEqual([false, false, false]);
  const rearS = async (of: Page) => Math.min(...(await videos(of)).map((v) => v.currentTime));
  expect(Math.abs((await rearS(page)) - (await rearS(second)))).toBeLessThan(5);
  await second.close();

  await press(page, 'Pause');
  await expect.poll(each(page, 'paused')).toEqual([true, true, true, true]);
  const [, before] = await videos(page);
  await press(page, 'Knock behind: viewer 2');
  expect((await videos(page))[1]!.currentTime).toBeCloseTo(before!.currentTime - 1.5, 1);

  await press(page, 'Listen: viewer 1');
  await press(page, 'Listen: viewer 2');
  expect(await each(page, 'muted')()).toEqual([true, false, true, true]);

  await press(page, 'Remove: viewer 4');
  await expect(page.locator('video')).toHaveCount(3);
  await expect(button(page, 'Add viewer')).toBeFocused();

  await press(page, 'Start over');
  await expect.poll(() => rearS(page)).toBeLessThan(0.2);
});

test('the demo counts origin fetches, and a crowd raises a title’s class', async ({
  page,
  demoUrl,
}) => {
  await page.goto(demoUrl);
  const sources = page.getByRole('region', { name: 'Origin fetches' });
  await expect(sources.getByText('Fetching separately')).toBeVisible();

  const dusk = page.getByRole('listitem').filter({ has: button(page, 'Watch: dusk') });
  await expect(dusk).toHaveAttribute('data-class', /low$/);
  await press(page, 'Send a crowd: dusk');
  await expect(dusk).toContainText(/[1-9]\d* edge · [1-9]\d* peer · \d+ origin/);
  await expect(dusk).toHaveAttribute('data-class', 'high');
  await expect(page.locator('#edges li').filter({ hasText: 'dusk' })).toHaveCount(4);
  await press(page, 'Watch: dusk');
  await expect(dusk.getByRole('img', { name: /^From (edge|peer) [A-D]$/ }).first()).toBeVisible();
  await expect
    .poll(() => dusk.locator('video').evaluate((video: HTMLVideoElement) => video.currentTime))
    .toBeGreaterThan(0.2);

  // Pacing would take half a minute to do this, and has its own tests.
  await page.locator('#viewers video').evaluateAll((all: HTMLVideoElement[]) => {
    for (const video of all) video.currentTime = 60;
  });
  await expect(
    sources.getByRole('img', { name: /^Segment at 6\d s, from edge/ }).first(),
  ).toBeVisible();
  await expect(sources.getByText('One fetch serves all')).toBeVisible();
  const edge = await sources.locator('.rows .mark.edge').last().textContent();
  await expect(sources).toContainText(`One MP4 file, through edge ${edge}`);
  const saved = async () => {
    const [fetched, played] = (await sources.locator('b').allTextContents()).map(Number);
    return fetched! > 0 && played! > fetched!;
  };
  await expect.poll(saved).toBe(true);
});

test('on a phone with reduced motion, the demo waits for Play, fits, is accessible and loops', async ({
  page,
  demoUrl,
}) => {
  await page.setViewportSize({ width: 375, height: 740 });
  await page.emulateMedia({ reducedMotion: 'reduce' });
  await page.goto(demoUrl);
  await expect(page.locator('.figure')).toHaveText('3.00 s');
  expect(await each(page, 'paused')()).toEqual([true, true, true]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);

  for (const colorScheme of ['light', 'dark'] as const) {
    await page.emulateMedia({ colorScheme });
    expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
  }

  await button(page, 'Play').click();
  await expect.poll(each(page, 'paused')).toEqual([false, false, false]);
  const ending = await page.locator('video').first().elementHandle();
  await ending!.evaluate((video: HTMLVideoElement) => (video.currentTime = video.duration - 0.2));
  await ending!.waitForElementState('hidden');
  await expect.poll(each(page, 'paused')).toEqual([false, false, false]);
  for (const { currentTime } of await videos(page)) expect(currentTime).toBeLessThan(20);
});

test('an invitation brings a second page into the room, and a pause reaches both', async ({
  page,
  context,
  demoUrl,
}) => {
  const paused = (of: Page) => () =>
    of.locator('video').evaluate((video: HTMLVideoElement) => video.paused);
  const members = (of: Page) => of.getByRole('list', { name: 'Members' }).getByRole('listitem');
  await context.grantPermissions(['clipboard-read', 'clipboard-write']);
  await page.goto(`${demoUrl}/room.html`);
  const name = page.getByRole('textbox', { name: 'Name of player 1' });
  await name.fill('<b>Ibis</b>');
  await name.press('Enter');
  await press(page, 'Copy link');
  await expect(button(page, 'Copied')).toBeVisible();
  const link = await page.evaluate(() => navigator.clipboard.readText());
  await expect(members(page)).toHaveText([/<b>Ibis<\/b>/]);
  await page.locator('video').evaluate((video: HTMLVideoElement) => video.play());

  const guest = await context.newPage();
  await guest.setViewportSize({ width: 375, height: 740 });
  await guest.goto(link);
  await expect(members(guest)).toHaveText([/<b>Ibis<\/b>.*Ready.*\d ms/s, /you.*Ready/s]);
  await expect(members(page)).toHaveCount(2);
  await expect.poll(paused(guest)).toBe(false);

  await guest.locator('video').press('Space');
  await expect.poll(paused(page)).toBe(true);
  await expect(page.getByRole('status')).toHaveText('Paused together');
  expect(await guest.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  expect((await new AxeBuilder({ page: guest }).analyze()).violations).toEqual([]);

  await guest.goto(`${demoUrl}/room.html#gone`);
  await expect(guest.getByRole('alert')).toContainText('There is no such room');
  await button(guest, 'Start a new room').click();
  await expect(members(guest)).toHaveCount(1);
});
