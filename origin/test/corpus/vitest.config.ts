import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['origin/test/corpus/*.corpus.ts'],
    setupFiles: ['origin/test/support/seed.ts'],
    testTimeout: 60_000,
  },
});
