import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{sdk,origin}/test/**/*.test.ts'],
    setupFiles: ['origin/test/support/seed.ts'],
    // Most tests wait on sockets or on ffmpeg, so no core need be left for the runner itself.
    maxWorkers: '100%',
    testTimeout: 30_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 10_000 } },
  },
});
