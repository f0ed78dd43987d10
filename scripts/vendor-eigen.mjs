// Copies the Eigen that Ceres was built with into native/vendor/eigen, and prints that folder.
import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fail, projectRoot } from './shell.mjs';

const PREFIXES = ['/usr/local', '/usr'];
const VENDORED = 'native/vendor/eigen';

/**
 * @param {string} folder
 * @returns {string | undefined}
 */
function eigenVersionIn(folder) {
  const macros = join(folder, 'Eigen/src/Core/util/Macros.h');
  if (!existsSync(macros)) return undefined;
  const parts = readFileSync(macros, 'utf8').matchAll(/#define EIGEN_(?:WORLD|MAJOR|MINOR)_VERSION (\d+)/g);
  return [...parts].map((part) => part[1]).join('.');
}

/** @returns {string | undefined} */
function eigenVersionOfCeres() {
  const config = PREFIXES.map((prefix) => join(prefix, 'lib'))
    .filter((lib) => existsSync(lib))
    .flatMap((lib) => [lib, ...readdirSync(lib).map((architecture) => join(lib, architecture))])
    .map((lib) => join(lib, 'cmake/Ceres/CeresConfig.cmake'))
    .find((path) => existsSync(path));
  return config && /set\(CERES_EIGEN_VERSION ([\d.]+)\)/.exec(readFileSync(config, 'utf8'))?.[1];
}

const wanted = eigenVersionOfCeres() ?? fail('Ceres was not found. Install libceres-dev.');
const target = join(projectRoot, VENDORED);
if (eigenVersionIn(target) !== wanted) {
  const source =
    PREFIXES.map((prefix) => join(prefix, 'include/eigen3')).find((at) => eigenVersionIn(at) === wanted) ??
    fail(`Ceres was built with Eigen ${wanted}, which was not found. Install that libeigen3-dev.`);
  // Renamed into place, so that an interrupted copy is never taken for a whole one.
  cpSync(join(source, 'Eigen'), join(`${target}.part`, 'Eigen'), { recursive: true });
  rmSync(target, { recursive: true, force: true });
  renameSync(`${target}.part`, target);
}
console.log(VENDORED);
