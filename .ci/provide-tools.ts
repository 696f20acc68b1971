// Finds ffmpeg and a browser before the suites start, installing a stand-in for one that is missing.
import { provideChromium } from '../demo/e2e/support/chromium.js';
import { provideFfmpeg } from '../origin/test/support/ffmpeg.js';

try {
  console.log(`ffmpeg:  ${provideFfmpeg()}`);
  console.log(`browser: ${await provideChromium()}`);
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
