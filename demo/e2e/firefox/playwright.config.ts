import { defineConfig } from '@playwright/test';

export default defineConfig({
  testMatch: '*.firefox.ts',
  globalSetup: '../support/global-setup.ts',
  outputDir: '../../../test-results/firefox',
  workers: 1,
  timeout: 120_000,
  expect: { timeout: 15_000 },
  reporter: 'list',
});
