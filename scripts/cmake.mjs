import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism, totalmem } from 'node:os';
import { runOrExit } from './shell.mjs';

const BYTES_PER_COMPILER = 1.5e9;
export const JOBS = Math.max(
  1,
  Math.min(availableParallelism(), Math.floor(totalmem() / BYTES_PER_COMPILER)),
);

/**
 * Configures only if the folder is new, or lacks the tests that are wanted.
 * @param {string} folder
 * @param {string[]} targets
 * @param {string[]} flags for cmake-js
 * @returns {void}
 */
export function buildWithCmakeJs(folder, targets, flags) {
  runOrExit(process.execPath, ['scripts/vendor-eigen.mjs']);
  const isConfigured = ['Makefile', 'build.ninja'].some((file) => existsSync(`${folder}/${file}`));
  const hasTests =
    isConfigured && readFileSync(`${folder}/CMakeCache.txt`, 'utf8').includes('GROUNDSPEED_TESTS:BOOL=ON');
  if (!isConfigured || (targets.includes('core_tests') && !hasTests)) {
    console.error('groundspeed: compiling the engine; the first time takes a few minutes');
    const cmakeJs = createRequire(import.meta.url).resolve('cmake-js/bin/cmake-js');
    runOrExit(process.execPath, [cmakeJs, 'configure', '--out', folder, '--log-level=warn', ...flags]);
  }
  runOrExit('cmake', ['--build', folder, '--parallel', String(JOBS), '--target', ...targets]);
}
