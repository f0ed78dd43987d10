import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    globalSetup: ['test/support/announce-data.ts'],
    // Generous, because no test is a measure of speed.
    testTimeout: 120_000,
    expect: { poll: { timeout: 20_000, interval: 25 } },
  },
});
