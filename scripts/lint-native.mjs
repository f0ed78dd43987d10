// clang-format and clang-tidy on all C++. With --format, rewrites the layout instead.
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import { pclCompileFlags } from './pcl-flags.mjs';
import { fail, projectRoot, runOrExit } from './shell.mjs';

process.chdir(projectRoot);
const files = ['native', 'test', 'bench']
  .flatMap((top) => readdirSync(top, { recursive: true, encoding: 'utf8' }).map((file) => `${top}/${file}`))
  .filter((file) => /\.[ch]pp$/.test(file) && !file.startsWith('native/vendor/'));

/**
 * @param {string[]} queue shared by all callers
 * @returns {Promise<number>} how many files had findings
 */
async function tidyUntilEmpty(queue) {
  let failures = 0;
  for (let file = queue.pop(); file; file = queue.pop()) {
    const flags = file.startsWith('bench/') ? ['--', ...(pclCompileFlags() ?? [])] : ['-p', 'cmake-build'];
    await promisify(execFile)('clang-tidy', ['--quiet', file, ...flags]).catch((error) => {
      console.error(error.stdout || error.message);
      failures++;
    });
  }
  return failures;
}

if (process.argv.includes('--format')) {
  runOrExit('clang-format', ['-i', ...files]);
} else {
  runOrExit('clang-format', ['--dry-run', '--Werror', ...files]);
  const queue = files.filter((file) => file.endsWith('.cpp'));
  const runners = Array.from({ length: availableParallelism() }, () => tidyUntilEmpty(queue));
  if ((await Promise.all(runners)).some((failures) => failures > 0)) fail('clang-tidy has findings.');
  console.error(`clang-format and clang-tidy: ${files.length} files are clean`);
}
