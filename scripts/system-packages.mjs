import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { pclCompileFlags } from './pcl-flags.mjs';
import { attempt, fail, isOnPath } from './shell.mjs';

/**
 * @typedef {object} SystemPackage
 * @property {string} name
 * @property {string} [program]
 * @property {string} [header]
 * @property {() => boolean} [isThere]
 * @property {string} [ifOfferedFrom] It is left out unless apt offers this version or a later one.
 */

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
 * @param {string} version
 * @param {string} least
 * @returns {boolean}
 */
const isAtLeast = (version, least) =>
  /^\d/.test(version) && version.replace(/^\d+:/, '').localeCompare(least, 'en', { numeric: true }) >= 0;

/**
 * @param {string} module
 * @param {string} least
 * @returns {SystemPackage}
 */
function optionalPythonPackage(module, least) {
  const script = `import ${module}; print(${module}.__version__)`;
  const isThere = () =>
    isAtLeast(spawnSync(SYSTEM_PYTHON, ['-c', script], { encoding: 'utf8' }).stdout ?? '', least);
  return { name: `python3-${module}`, isThere, ifOfferedFrom: least };
}

/** @returns {string | undefined} a browser that runs. On Ubuntu `chromium-browser` may be only a stub for a snap. */
export function findChromium() {
  const script = 'for name; do "$name" --version >/dev/null 2>&1 && command -v "$name" && break; done';
  const names = ['chromium', 'google-chrome', 'chromium-browser'];
  return spawnSync('sh', ['-c', script, 'sh', ...names], { encoding: 'utf8' }).stdout.trim() || undefined;
}

/**
 * Ubuntu has Chromium only as a snap, no PyTorch in 24.04, and too old a PyTorch, ONNX, websockets and DDS in 22.04.
 * The tests that need one of these skip without it.
 * @type {Record<string, SystemPackage>}
 */
export const OPTIONAL = {
  chromium: { name: 'chromium', isThere: () => findChromium() !== undefined, ifOfferedFrom: '100' },
  cyclone: {
    name: 'cyclonedds-dev',
    isThere: () =>
      ['ddsi_typelib.h', 'q_radmin.h'].every((name) => existsSync(`/usr/include/dds/ddsi/${name}`)),
    ifOfferedFrom: '0.10',
  },
  fastDds: {
    name: 'libfastrtps-dev',
    isThere: () => existsSync('/usr/include/fastdds/dds/domain/DomainParticipant.hpp'),
    ifOfferedFrom: '2.9',
  },
  torch: optionalPythonPackage('torch', '1.13'),
  onnx: optionalPythonPackage('onnx', '1.12'),
  websockets: optionalPythonPackage('websockets', '10'),
};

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
  OPTIONAL.cyclone,
];

/** @type {SystemPackage[]} */
const TO_TRAIN = [...TO_BUILD, pythonPackage('python3-numpy', 'numpy'), OPTIONAL.torch, OPTIONAL.onnx];

/** @type {SystemPackage[]} */
const TO_TEST = [
  ...TO_TRAIN,
  { name: 'procps', program: 'pkill' },
  { name: 'socat', program: 'socat' },
  { name: 'lz4', program: 'lz4' },
  { name: 'zip', program: 'zip' },
  { name: 'bzip2', program: 'bzip2' },
  { name: 'util-linux', program: 'prlimit' },
  OPTIONAL.chromium,
  OPTIONAL.fastDds,
  { name: 'libfastcdr-dev', header: 'fastcdr/Cdr.h' },
  { name: 'iproute2', isThere: () => ['/bin/ip', '/sbin/ip'].some(existsSync) },
  { name: 'curl', program: 'curl' },
  { name: 'openssl', program: 'openssl' },
  { name: 'systemd', program: 'systemd-analyze' },
  DPKG_DEV,
  debianPackage('libfaketime'),
  { name: 'doctest-dev', header: 'doctest/doctest.h' },
  OPTIONAL.websockets,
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
 * @param {SystemPackage} wanted
 * @returns {boolean}
 */
function isToInstall({ name, ifOfferedFrom }) {
  if (!ifOfferedFrom) return true;
  const env = { ...process.env, LC_ALL: 'C' };
  const policy = spawnSync('apt-cache', ['policy', name], { encoding: 'utf8', env }).stdout ?? '';
  return isAtLeast(/Candidate: (\S+)/.exec(policy)?.[1] ?? '', ifOfferedFrom);
}

/**
 * @param {SystemPackage[]} packages
 * @returns {void}
 */
export function installMissing(packages) {
  const missing = packages.filter((wanted) => !isInstalled(wanted));
  const isRoot = process.getuid?.() === 0;
  const canInstall = isOnPath('apt-get') && (isRoot || isOnPath('sudo'));
  /** @type {(args: string[]) => boolean} */
  const aptGet = (args) => {
    const command = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', ...args];
    return canInstall && (isRoot ? attempt('env', command) : attempt('sudo', ['env', ...command]));
  };
  // One unreachable package source fails the update, yet the install may still work.
  if (missing.some(isToInstall)) aptGet(['update']);
  const names = missing.filter(isToInstall).map(({ name }) => name);
  for (const { name, ifOfferedFrom } of missing.filter(({ name }) => !names.includes(name)))
    console.error(
      `groundspeed: apt offers no ${name} from version ${ifOfferedFrom}, so what needs it is left out.`,
    );
  if (names.length === 0) return;

  console.error(`groundspeed: these system packages are missing: ${names.join(', ')}`);
  const install = ['install', '-y', '--no-install-recommends', ...names];
  if (!aptGet(install))
    fail(`could not install them. As root, run:\n\n  apt-get update && apt-get ${install.join(' ')}\n`);
}
