// Brings a checkout to a runnable state. It runs before any npm package exists, so it imports none.
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { fail, projectRoot, runOrExit } from './shell.mjs';
import { installMissing, PACKAGES_FOR } from './system-packages.mjs';

const BUILD_FOLDER = 'cmake-build';
const ONNX_RUNTIME = 'onnxruntime-node@1.31.1';
const BYTES_PER_COMPILER = 1.5e9;

/** @returns {void} */
function installNpmPackages() {
  const stamp = 'node_modules/.groundspeed-lock-hash';
  const wanted = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  console.error('groundspeed: installing npm packages');
  runOrExit('npm', ['ci', '--include=dev', '--no-audit', '--no-fund']);
  writeFileSync(stamp, wanted);
}

/** @returns {void} */
function installOnnxRuntime() {
  if (existsSync('node_modules/onnxruntime-node')) return;
  // It is too large to be a dependency. Its install script would only fetch the parts for CUDA.
  runOrExit('npm', [
    'install',
    '--no-save',
    '--ignore-scripts',
    '--include=dev',
    '--no-audit',
    '--no-fund',
    ONNX_RUNTIME,
  ]);
}

/**
 * @param {boolean} withTests
 * @returns {void}
 */
function buildAddon(withTests) {
  runOrExit(process.execPath, ['scripts/vendor-eigen.mjs']);
  const cache = `${BUILD_FOLDER}/CMakeCache.txt`;
  const isConfigured = ['Makefile', 'build.ninja'].some((file) => existsSync(`${BUILD_FOLDER}/${file}`));
  if (!isConfigured || (withTests && !readFileSync(cache, 'utf8').includes('GROUNDSPEED_TESTS:BOOL=ON'))) {
    console.error('groundspeed: compiling the engine; the first time takes a few minutes');
    const tests = `--CDGROUNDSPEED_TESTS=${withTests ? 'ON' : 'OFF'}`;
    runOrExit('node_modules/.bin/cmake-js', ['configure', '--out', BUILD_FOLDER, '--log-level=warn', tests]);
  }
  const jobs = Math.max(1, Math.min(availableParallelism(), Math.floor(totalmem() / BYTES_PER_COMPILER)));
  const targets = withTests ? ['groundspeed', 'core_tests'] : ['groundspeed'];
  runOrExit('cmake', ['--build', BUILD_FOLDER, '--parallel', String(jobs), '--target', ...targets]);
}

const purpose = parseArgs({ options: { for: { type: 'string', default: 'start' } } }).values.for;
process.chdir(projectRoot);
installMissing(
  PACKAGES_FOR[purpose] ?? fail(`expected --for ${Object.keys(PACKAGES_FOR).join('|')}, got ${purpose}`),
);
installNpmPackages();
const withTests = purpose === 'test' || purpose === 'lint';
if (withTests) installOnnxRuntime();
if (purpose !== 'gyp') buildAddon(withTests);
runOrExit('node_modules/.bin/tsc', []);
runOrExit(process.execPath, ['scripts/build-viewer.mjs']);
chmodSync('dist/cli/main.js', 0o755);
