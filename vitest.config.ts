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

/** The demo plays in real time and skips the frames that it has no core for, and the browser draws in software. */
const NEED_THE_MACHINE = ['test/viewer/live.test.ts'];

export default defineConfig({
  // Tests run the build, as users do. Node loads it far faster than Vite would transform the source.
  resolve: { alias: [{ find: /^(\.\.\/)+src\/(?!viewer)/, replacement: `${import.meta.dirname}/dist/` }] },
  test: {
    server: { deps: { external: [/\/dist\//] } },
    setupFiles: ['test/support/setup.ts'],
    sequence: { sequencer: LongestFirst },
    // These only end a hang: no test is a measure of speed, and each shares its core and disk with others.
    testTimeout: 900_000,
    hookTimeout: 900_000,
    teardownTimeout: 120_000,
    expect: { poll: { timeout: 120_000, interval: 25 } },
    projects: [
      {
        extends: true,
        test: {
          name: 'together',
          include: ['test/**/*.test.ts'],
          exclude: NEED_THE_MACHINE,
          globalSetup: ['test/support/announce-data.ts'],
          // Most tests wait for a process, a socket or a timer, so more of them than cores run at once.
          maxWorkers: 2 * availableParallelism(),
        },
      },
      {
        extends: true,
        test: { name: 'alone', include: NEED_THE_MACHINE, maxWorkers: 1, sequence: { groupOrder: 1 } },
      },
    ],
  },
});
