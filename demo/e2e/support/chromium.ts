import { pathToFileURL } from 'node:url';
import { findTool, provideStandIn } from '../../../origin/test/support/tools.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome'];
const PLACES = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  '/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
  'C:\\Program Files (x86)\\Microsoft\\Edge\\Application\\msedge.exe',
  '/opt/google/chrome/chrome',
  '/snap/bin/chromium',
];

/** The path of a browser that plays H.264 and AAC. Installs a stand-in on Linux if need be. */
export async function provideChromium(): Promise<string> {
  const installed = findTool('CHROMIUM_PATH', NAMES, PLACES);
  if (installed) return installed;
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    throw new Error('No Chrome or Chromium was found. Install one, or set CHROMIUM_PATH.');
  }

  const entry = pathToFileURL(provideStandIn('@sparticuz/chromium', '147'));
  // Only when it believes it is on AWS Lambda does the package unpack the libraries that a slim
  // system lacks (libnss3 and others), and put them on LD_LIBRARY_PATH.
  process.env.AWS_EXECUTION_ENV ??= 'AWS_Lambda_nodejs20.x';
  const { default: standIn } = await import(entry.href);
  // Workers inherit the setting, so that only one process unpacks the browser.
  return (process.env.CHROMIUM_PATH = await standIn.executablePath());
}
