import { defineConfig } from '@playwright/test';
import { provideChromium } from './demo/e2e/support/chromium.js';

export default defineConfig({
  testDir: 'demo/e2e',
  testMatch: '**/*.spec.ts',
  globalSetup: './demo/e2e/support/global-setup.ts',
  // Tests mostly wait for video to play, so two share two cores well. More would drop frames.
  workers: 2,
  fullyParallel: true,
  forbidOnly: Boolean(process.env.CI),
  timeout: 90_000,
  expect: { timeout: 15_000 },
  reporter: 'list',
  use: {
    launchOptions: {
      executablePath: await provideChromium(),
      args: [
        '--autoplay-policy=no-user-gesture-required',
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-sync',
        '--disable-gpu',
      ],
    },
  },
});
