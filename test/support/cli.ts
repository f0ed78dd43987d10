import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { folderWith } from './files.js';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Starts a program, and kills it after the test. `done` gives its exit code and output. */
export function start(program, args, env = {}) {
  const child = spawn(program, args.map(String), { env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].on('data', (chunk) => {
      output[stream] += chunk;
    });
  }
  const done = once(child, 'close').then(([code]) => ({ code, ...output }));
  onTestFinished(() => void child.kill('SIGKILL'));
  return { child, output, done };
}

export const startCli = (...args) => start(process.execPath, [MAIN, ...args]);
export const cli = (...args) => startCli(...args).done;

export async function cliOk(...args) {
  const result = await cli(...args);
  expect(result.code, result.stderr).toBe(0);
  return result;
}

/** Returns the new folder that `run` wrote into. */
export async function run(...args) {
  const out = folderWith();
  await cliOk('run', ...args, '--out', out);
  return out;
}

/** A refusal is a message, never a stack trace. */
export function expectRefusal({ code, stderr }, expectedCode, message) {
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n\s+at /);
  expect(code).toBe(expectedCode);
}
