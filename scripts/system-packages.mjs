import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { pclCompileFlags } from './pcl-flags.mjs';
import { attempt, fail, isOnPath } from './shell.mjs';

/** @typedef {{ name: string, program?: string, header?: string, isThere?: () => boolean }} SystemPackage */

/** The one that sees apt's modules. The `python3` on the path may be another. */
export const SYSTEM_PYTHON = '/usr/bin/python3';

/**
 * @param {string} name
 * @param {string} module
 * @returns {SystemPackage}
 */
function pythonPackage(name, module) {
  return { name, isThere: () => spawnSync(SYSTEM_PYTHON, ['-c', `import ${module}`]).status === 0 };
}

/**
 * @param {string} name
 * @returns {SystemPackage}
 */
function debianPackage(name) {
  return { name, isThere: () => spawnSync('dpkg-query', ['--listfiles', name]).status === 0 };
}

const DPKG_DEV = { name: 'dpkg-dev', program: 'dpkg-shlibdeps' };

/** @type {SystemPackage[]} */
const TO_BUILD = [
  { name: 'g++', program: 'g++' },
  { name: 'make', program: 'make' },
  { name: 'cmake', program: 'cmake' },
  { name: 'libceres-dev', header: 'ceres/ceres.h' },
  { name: 'libeigen3-dev', header: 'eigen3/Eigen/Core' },
  { name: 'liblzma-dev', header: 'lzma.h' },
];

/** @type {SystemPackage[]} */
const TO_TRAIN = [
  ...TO_BUILD,
  pythonPackage('python3-numpy', 'numpy'),
  pythonPackage('python3-torch', 'torch'),
  pythonPackage('python3-onnx', 'onnx'),
];

/** @type {SystemPackage[]} */
const TO_TEST = [
  ...TO_TRAIN,
  { name: 'socat', program: 'socat' },
  { name: 'lz4', program: 'lz4' },
  { name: 'zip', program: 'zip' },
  { name: 'bzip2', program: 'bzip2' },
  { name: 'util-linux', program: 'prlimit' },
  { name: 'chromium', program: 'chromium' },
  { name: 'curl', program: 'curl' },
  { name: 'openssl', program: 'openssl' },
  { name: 'systemd', program: 'systemd-analyze' },
  DPKG_DEV,
  debianPackage('libfaketime'),
  { name: 'doctest-dev', header: 'doctest/doctest.h' },
  pythonPackage('python3-websockets', 'websockets'),
];

/** @type {Record<string, SystemPackage[]>} */
export const PACKAGES_FOR = {
  start: TO_BUILD,
  addon: TO_BUILD,
  deb: [...TO_BUILD, DPKG_DEV],
  arm64: [debianPackage('g++-aarch64-linux-gnu'), debianPackage('qemu-user'), debianPackage('mmdebstrap')],
  gyp: [...TO_BUILD, { name: 'python3', program: 'python3' }],
  train: TO_TRAIN,
  test: TO_TEST,
  lint: [
    ...TO_TEST,
    { name: 'clang-format', program: 'clang-format' },
    { name: 'clang-tidy', program: 'clang-tidy' },
    pythonPackage('python3-flake8', 'flake8'),
    pythonPackage('python3-mypy', 'mypy'),
    // For clang-tidy to read the benchmark's baseline.
    { name: 'libpcl-dev', isThere: () => pclCompileFlags() !== undefined },
  ],
};

/**
 * @param {SystemPackage} wanted
 * @returns {boolean}
 */
function isInstalled({ program, header, isThere }) {
  if (isThere) return isThere();
  if (program) return isOnPath(program);
  return ['/usr/include', '/usr/local/include'].some((folder) => existsSync(`${folder}/${header}`));
}

/**
 * @param {SystemPackage[]} packages
 * @returns {void}
 */
export function installMissing(packages) {
  const missing = packages.filter((wanted) => !isInstalled(wanted)).map(({ name }) => name);
  if (missing.length === 0) return;
  console.error(`groundspeed: these system packages are missing: ${missing.join(', ')}`);

  const isRoot = process.getuid?.() === 0;
  const install = ['install', '-y', '--no-install-recommends', ...missing];
  /** @type {(args: string[]) => boolean} */
  const aptGet = (args) => {
    const command = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', ...args];
    return isRoot ? attempt('env', command) : attempt('sudo', ['env', ...command]);
  };
  if (isOnPath('apt-get') && (isRoot || isOnPath('sudo'))) {
    // One unreachable package source fails the update, yet the install may still work.
    aptGet(['update']);
    if (aptGet(install)) return;
  }
  fail(`could not install them. As root, run:\n\n  apt-get update && apt-get ${install.join(' ')}\n`);
}
