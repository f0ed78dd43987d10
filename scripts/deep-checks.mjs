// Sanitizers, fuzzing, and arm64 under qemu. Each has a build of its own, which takes minutes.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { buildWithCmakeJs, JOBS } from './cmake.mjs';
import { fail, projectRoot, runOrExit } from './shell.mjs';
import { installMissing, PACKAGES_FOR } from './system-packages.mjs';

/** Eigen would otherwise allocate in its own way under a sanitizer, and Ceres frees what it allocates. */
const SANITIZED =
  '-O1 -g1 -fno-omit-frame-pointer -fno-sanitize-recover=all -DEIGEN_MALLOC_ALREADY_ALIGNED=1';
const FLAGS = {
  address: `${SANITIZED} -fsanitize=address,undefined,float-cast-overflow -D_GLIBCXX_ASSERTIONS`,
  thread: `${SANITIZED} -fsanitize=thread`,
};

/** @type {(name: 'address' | 'thread', targets: string[]) => string} the build's folder */
function buildSanitized(name, targets) {
  const folder = `checks/${name}`;
  buildWithCmakeJs(folder, targets, [
    '--CDGROUNDSPEED_TESTS=ON',
    `--CDCMAKE_CXX_FLAGS_RELEASE=${FLAGS[name]}`,
  ]);
  return folder;
}

/** @type {(name: string) => string} */
const libraryOfCompiler = (name) =>
  execFileSync('g++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();

const ENGINE_TESTS = 'test/pipeline/engine/fuzz.test.ts';

/** @type {(tests: string[], variables?: string[]) => void} each property runs for some seconds, from a new seed */
function fuzz(tests, variables = []) {
  process.env.GROUNDSPEED_FUZZ_SECONDS ??= '10';
  process.env.GROUNDSPEED_FUZZ_SEED ??= String(Date.now() % 1e6);
  console.error(`groundspeed: GROUNDSPEED_FUZZ_SEED=${process.env.GROUNDSPEED_FUZZ_SEED}`);
  runOrExit('env', [...variables, 'node_modules/.bin/vitest', 'run', '--testTimeout=0', ...tests]);
}

/** @returns {void} */
function fuzzParsers() {
  const tests = readdirSync('test', { recursive: true, encoding: 'utf8' })
    .map((name) => `test/${name}`)
    .filter((path) => path.endsWith('.test.ts') && !path.includes('engine'));
  fuzz(tests.filter((path) => /fc\.assert|expectToSurvive/.test(readFileSync(path, 'utf8'))));
}

/** @returns {void} */
function fuzzEngines() {
  fuzz(
    [ENGINE_TESTS],
    [
      `GROUNDSPEED_ADDON=${resolve(buildSanitized('address', ['groundspeed']), 'Release/groundspeed.node')}`,
      `LD_PRELOAD=${libraryOfCompiler('libasan.so')} ${libraryOfCompiler('libstdc++.so')}`,
      // Node itself does not free all at its end.
      'ASAN_OPTIONS=detect_leaks=0',
    ],
  );
}

/** Debian's arm64 packages are only unpacked, so the computer's own stay as they are. @returns {void} */
function testArm64() {
  const root = resolve('checks/arm64-root');
  const folder = 'checks/arm64';
  installMissing(PACKAGES_FOR.arm64);
  if (!existsSync(root)) {
    const [, release] = /^VERSION_CODENAME=(\w+)/m.exec(readFileSync('/etc/os-release', 'utf8')) ?? [];
    const sources = ['/etc/apt/sources.list', '/etc/apt/sources.list.d/debian.sources'].filter(existsSync);
    const packages = '--include=libceres-dev,liblzma-dev,doctest-dev,libblas-dev,liblapack-dev';
    mkdirSync('checks', { recursive: true });
    rmSync(`${root}.part`, { recursive: true, force: true });
    runOrExit('mmdebstrap', [
      '--variant=extract',
      '--arch=arm64',
      '--skip=check/qemu',
      packages,
      release,
      `${root}.part`,
      ...sources,
    ]);
    // Ceres names BLAS by absolute paths, of links that only installing would make.
    const targets = `${root}.part/usr/lib/aarch64-linux-gnu/cmake/Ceres/CeresTargets.cmake`;
    const relocated = readFileSync(targets, 'utf8').replace(
      /;(\/usr\/lib\/[\w-]+)\/lib(\w+)\.so/g,
      (_, folder, name) =>
        name === 'blas' || name === 'lapack' ? `;${root}${folder}/${name}/lib${name}.so` : '',
    );
    writeFileSync(targets, relocated);
    renameSync(`${root}.part`, root);
  }
  const libraries = ['lib', 'usr/lib'].flatMap((top) =>
    ['', '/blas', '/lapack'].map((inner) => `${root}/${top}/aarch64-linux-gnu${inner}`),
  );
  const settings = {
    CMAKE_SYSTEM_NAME: 'Linux',
    CMAKE_SYSTEM_PROCESSOR: 'aarch64',
    CMAKE_CXX_COMPILER: 'aarch64-linux-gnu-g++',
    CMAKE_BUILD_TYPE: 'Release',
    CMAKE_SYSROOT: root,
    CMAKE_LIBRARY_PATH: libraries.join(';'),
    CMAKE_EXE_LINKER_FLAGS: `-Wl,-rpath-link,${libraries.join(':')}`,
    GROUNDSPEED_TESTS: 'ON',
  };
  runOrExit('cmake', [
    '-B',
    folder,
    ...Object.entries(settings).map(([name, value]) => `-D${name}=${value}`),
  ]);
  runOrExit('cmake', ['--build', folder, '--parallel', String(JOBS)]);
  runOrExit('qemu-aarch64', [
    '-L',
    root,
    '-E',
    `LD_LIBRARY_PATH=${libraries.join(':')}`,
    `${folder}/core_tests`,
  ]);
}

/** @type {Record<string, () => void>} */
const CHECKS = {
  address: () => runOrExit(`${buildSanitized('address', ['core_tests'])}/core_tests`, []),
  // The sanitizer cannot cope with addresses that are as random as newer kernels make them.
  thread: () =>
    runOrExit('setarch', ['--addr-no-randomize', `${buildSanitized('thread', ['core_tests'])}/core_tests`]),
  'fuzz-engines': fuzzEngines,
  'fuzz-parsers': fuzzParsers,
  arm64: testArm64,
};

process.chdir(projectRoot);
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CHECKS);
for (const name of names)
  (CHECKS[name] ?? fail(`expected some of ${Object.keys(CHECKS).join(', ')}, got ${name}`))();
