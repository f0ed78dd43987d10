// clang-format and clang-tidy on all C++. With --format, rewrites the layout instead.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { pclCompileFlags } from './pcl-flags.mjs';
import { fail, projectRoot, runOrExit } from './shell.mjs';

process.chdir(projectRoot);
const files = ['native', 'test', 'bench']
  .flatMap((top) => readdirSync(top, { recursive: true, encoding: 'utf8' }).map((file) => `${top}/${file}`))
  .filter((file) => /\.[ch]pp$/.test(file) && !file.startsWith('native/vendor/'));

/** @returns {string[]} those of the addon's entry point, which needs all that any other file does */
function compileFlags() {
  /** @type {{ file: string, command: string }[]} */
  const commands = JSON.parse(readFileSync('cmake-build/compile_commands.json', 'utf8'));
  const { command } =
    commands.find(({ file }) => file.endsWith('/addon.cpp')) ?? fail('the addon is not configured.');
  const flags = command.match(/(?<= )(-isystem ?|-I|-D|-std=)("[^"]*"|\S+)/g) ?? [];
  return flags.map((flag) =>
    flag.replace(/^-isystem /, '-isystem').replace(/\\"|"/g, (quote) => (quote === '"' ? '' : '"')),
  );
}

/**
 * clang-tidy spends nearly all its time in Eigen's templates, anew for each file. So it gets the sources joined
 * into one, and its findings are put back at their own lines.
 * @param {string} name
 * @param {string[]} sources
 * @param {string[]} flags
 * @returns {Promise<boolean>} whether they are clean
 */
async function tidyTogether(name, sources, flags) {
  const joined = `cmake-build/tidy-${name}.cpp`;
  const texts = sources.map((file) => readFileSync(file, 'utf8'));
  const places = texts.flatMap((text, i) => text.split('\n').map((_, line) => `${sources[i]}:${line + 1}`));
  writeFileSync(joined, texts.join('\n'));
  try {
    await promisify(execFile)('clang-tidy', ['--quiet', joined, '--', ...flags]);
    return true;
  } catch (error) {
    const { stdout, message } = /** @type {Error & { stdout?: string }} */ (error);
    console.error((stdout || message).replace(/^.*\/tidy-\w+\.cpp:(\d+)/gm, (_, line) => places[line - 1]));
    return false;
  }
}

if (process.argv.includes('--format')) {
  runOrExit('clang-format', ['-i', ...files]);
} else {
  runOrExit('clang-format', ['--dry-run', '--Werror', ...files]);
  /** @type {(top: string) => string[]} */
  const sourcesIn = (top) => files.filter((file) => file.startsWith(`${top}/`) && file.endsWith('.cpp'));
  // doctest's main must come before any other file has included its header.
  const tests = sourcesIn('test/native').sort(
    (a, b) => Number(b.endsWith('/main.cpp')) - Number(a.endsWith('/main.cpp')),
  );
  // It is an addon of its own.
  const dds = sourcesIn('native').filter((file) => file.includes('/dds'));
  const verdicts = await Promise.all([
    tidyTogether(
      'native',
      sourcesIn('native').filter((file) => !dds.includes(file)),
      compileFlags(),
    ),
    tidyTogether('dds', dds, compileFlags()),
    tidyTogether('peer', sourcesIn('test/ros'), ['-std=c++20']),
    tidyTogether('tests', tests, [...compileFlags(), '-Itest/native']),
    tidyTogether('bench', sourcesIn('bench'), pclCompileFlags() ?? []),
  ]);
  if (verdicts.includes(false)) fail('clang-tidy has findings.');
  console.error(`clang-format and clang-tidy: ${files.length} files are clean`);
}
