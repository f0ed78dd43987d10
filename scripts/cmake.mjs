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
 * Configures only if the folder is new, or lacks a target that is wanted.
 * @param {string} folder
 * @param {string[]} targets
 * @param {string[]} flags for cmake-js
 * @returns {void}
 */
export function buildWithCmakeJs(folder, targets, flags) {
  runOrExit(process.execPath, ['scripts/vendor-eigen.mjs']);
  const buildFile = ['Makefile', 'build.ninja'].map((name) => `${folder}/${name}`).find(existsSync);
  const rules = buildFile ? readFileSync(buildFile, 'utf8') : '';
  if (!targets.every((target) => rules.includes(`${target}.dir`))) {
    console.error('groundspeed: compiling the engine; the first time takes a few minutes');
    const cmakeJs = createRequire(import.meta.url).resolve('cmake-js/bin/cmake-js');
    runOrExit(process.execPath, [cmakeJs, 'configure', '--out', folder, '--log-level=warn', ...flags]);
  }
  runOrExit('cmake', ['--build', folder, '--parallel', String(JOBS), '--target', ...targets]);
}
