import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{sdk,origin}/test/**/*.test.ts'],
    setupFiles: ['origin/test/support/seed.ts'],
    testTimeout: 30_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 10_000 } },
  },
});
