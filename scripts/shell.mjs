import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const projectRoot = fileURLToPath(new URL('..', import.meta.url));

/**
 * Runs a program in the project's root. Its output goes to standard error, which keeps results apart.
 * @param {string} program
 * @param {string[]} args
 * @returns {boolean} whether it succeeded
 */
export function attempt(program, args) {
  return spawnSync(program, args, { cwd: projectRoot, stdio: ['inherit', 2, 2] }).status === 0;
}

/**
 * @param {string} program
 * @param {string[]} args
 * @returns {void}
 */
export function runOrExit(program, args) {
  if (!attempt(program, args)) fail(`"${[program, ...args].join(' ')}" failed; its messages are above.`);
}

/**
 * @param {string} program
 * @returns {boolean}
 */
export function isOnPath(program) {
  return spawnSync('sh', ['-c', 'command -v "$0"', program]).status === 0;
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(`groundspeed: ${message}`);
  process.exit(1);
}
