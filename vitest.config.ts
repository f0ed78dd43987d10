import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** Replugging waits for minutes, so it starts first and does not run alone at the end. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const waitsLong = ({ moduleId }) => Number(moduleId.endsWith('/replug.test.ts'));
    return (await super.sort(files)).sort((a, b) => waitsLong(b) - waitsLong(a));
  }
}

export default defineConfig({
  // Tests run the build, as users do. Node loads it far faster than Vite would transform the source.
  resolve: { alias: [{ find: /^(\.\.\/)+src\/(?!viewer)/, replacement: `${import.meta.dirname}/dist/` }] },
  test: {
    server: { deps: { external: [/\/dist\//] } },
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    globalSetup: ['test/support/announce-data.ts'],
    // Most tests wait for a process, a socket or a timer, so more of them than cores run at once.
    maxWorkers: 2 * availableParallelism(),
    sequence: { sequencer: LongestFirst },
    // These only end a hang: no test is a measure of speed, and each shares its core and disk with others.
    testTimeout: 900_000,
    hookTimeout: 900_000,
    teardownTimeout: 120_000,
    expect: { poll: { timeout: 120_000, interval: 25 } },
  },
});
