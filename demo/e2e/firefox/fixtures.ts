// The usual fixtures, on a stock Firefox. Playwright drives only its own patched build, so
// Puppeteer opens the page, over WebDriver BiDi and with a profile that it deletes afterward.
import type { Page } from '@playwright/test';
import { launch } from 'puppeteer-core';
import { findTool } from '../../../origin/test/support/tools.js';
import { test as base } from '../support/fixtures.js';

export { expect, mediaUrl } from '../support/fixtures.js';

const NAMES = ['firefox-esr', 'firefox'];
const PLACES = [
  '/Applications/Firefox.app/Contents/MacOS/firefox',
  'C:\\Program Files\\Mozilla Firefox\\firefox.exe',
];

/** On top of Puppeteer's own, which turn off updates, telemetry and safe browsing. */
const PREFERENCES = {
  'media.autoplay.default': 0,
  // Every server here has a numeric address. With no names, no background service can be reached.
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'app.normandy.enabled': false,
  'browser.region.network.url': '',
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'toolkit.telemetry.enabled': false,
};

// Tests name `startOrigin` before `stage`, so that the origin outlives the stage: Firefox reports
// a request that is cut short as an error in the page.
export const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads dependencies from the pattern.
  async page({}, use) {
    const executablePath = findTool('FIREFOX_PATH', NAMES, PLACES);
    if (!executablePath) throw new Error('No Firefox was found. Install it, or set FIREFOX_PATH.');
    const browser = await launch({
      browser: 'firefox',
      executablePath,
      extraPrefsFirefox: PREFERENCES,
    });
    console.log(await browser.version());
    // The stage uses only what the two kinds of page share: evaluate, goto, on and isClosed.
    await use((await browser.newPage()) as unknown as Page);
    await browser.close();
  },
});
