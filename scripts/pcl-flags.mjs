import { existsSync, readdirSync } from 'node:fs';

/** @returns {string[] | undefined} the compiler flags for the system's PCL, if it is installed */
export function pclCompileFlags() {
  const folder =
    existsSync('/usr/include') && readdirSync('/usr/include').find((name) => /^pcl-\d/.test(name));
  return folder
    ? ['-std=c++17', '-isystem', `/usr/include/${folder}`, '-isystem', '/usr/include/eigen3']
    : undefined;
}
