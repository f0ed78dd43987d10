// Brings a checkout to a runnable state. It runs before any npm package exists, so it imports none.
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { buildWithCmakeJs } from './cmake.mjs';
import { fail, projectRoot, runOrExit } from './shell.mjs';
import { installMissing, OPTIONAL, PACKAGES_FOR } from './system-packages.mjs';

const ONNX_RUNTIME = 'onnxruntime-node@1.31.1';

/** @returns {void} */
function installNpmPackages() {
  const stamp = 'node_modules/.groundspeed-lock-hash';
  const wanted = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  console.error('groundspeed: installing npm packages');
  runOrExit('npm', ['ci', '--include=dev', '--global=false', '--prefix', '.', '--no-audit', '--no-fund']);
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

const purpose = parseArgs({ options: { for: { type: 'string', default: 'start' } } }).values.for;
process.chdir(projectRoot);
installMissing(
  PACKAGES_FOR[purpose] ?? fail(`expected --for ${Object.keys(PACKAGES_FOR).join('|')}, got ${purpose}`),
);
// An installed package has its dependencies and its JavaScript, and may need only the addon.
if (purpose !== 'addon') installNpmPackages();
const withTests = purpose === 'test' || purpose === 'lint';
if (withTests) installOnnxRuntime();
if (purpose !== 'gyp') {
  const wanted = {
    groundspeed: true,
    'groundspeed-dds': OPTIONAL.cyclone.isThere?.(),
    core_tests: withTests,
    fast_dds_peer: withTests && OPTIONAL.fastDds.isThere?.(),
  };
  const targets = Object.entries(wanted).flatMap(([target, isWanted]) => (isWanted ? [target] : []));
  buildWithCmakeJs('cmake-build', targets, [`--CDGROUNDSPEED_TESTS=${withTests ? 'ON' : 'OFF'}`]);
}
if (purpose !== 'addon') {
  // tsc never removes the output of a file that has gone.
  rmSync('dist', { recursive: true, force: true });
  runOrExit('node_modules/.bin/tsc', []);
  runOrExit(process.execPath, ['scripts/build-viewer.mjs']);
  chmodSync('dist/cli/main.js', 0o755);
}
