import { execFileSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import velodyneCloud from '@foxglove/velodyne-cloud';
import { pclCompileFlags } from '../scripts/pcl-flags.mjs';

const PCL_SOURCE = 'bench/pcl_baseline.cpp';
const PCL_PROGRAM = 'cmake-build/pcl_baseline';
const PCL_LIBRARIES = ['common', 'filters', 'kdtree', 'search', 'sample_consensus', 'segmentation'];

/** @returns {boolean} false if PCL is not installed */
export function buildPclBaseline() {
  const flags = pclCompileFlags();
  if (!flags) return false;
  if (!existsSync(PCL_PROGRAM) || statSync(PCL_PROGRAM).mtimeMs < statSync(PCL_SOURCE).mtimeMs) {
    console.error('compiling the PCL baseline');
    const libraries = PCL_LIBRARIES.map((name) => `-lpcl_${name}`);
    execFileSync('g++', [...flags, '-O3', '-DNDEBUG', PCL_SOURCE, '-o', PCL_PROGRAM, ...libraries], {
      stdio: 'inherit',
    });
  }
  return true;
}

/**
 * @param {string} program
 * @param {string[]} args
 * @returns {number[][]} the numbers on each line that it prints
 */
function numbersFrom(program, args) {
  const output = execFileSync(program, args, {
    encoding: 'utf8',
    env: { ...process.env, OMP_NUM_THREADS: '1' },
  });
  return output
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
}

/**
 * @param {string[]} scanPaths
 * @returns {number[][]} for each scan, the milliseconds of voxel grid, plane and clustering
 */
export function timePcl(scanPaths) {
  return numbersFrom(PCL_PROGRAM, scanPaths);
}

/**
 * @param {string} program it takes a folder of KITTI scans, and prints each one's milliseconds on a line
 * @param {string} folder
 * @returns {number[]}
 */
export function timePeer(program, folder) {
  return numbersFrom(program, [folder]).map(([milliseconds]) => milliseconds);
}

/**
 * @param {Uint8Array[]} packets one turn of an HDL-32E
 * @returns {() => void} decodes them once
 */
export function foxgloveDecoder(packets) {
  const { Calibration, Model, PointCloud, RawPacket, Transformer } = velodyneCloud;
  const transformer = new Transformer(new Calibration(Model.HDL32E));
  return () => {
    const cloud = new PointCloud({ stamp: 0, maxPoints: packets.length * RawPacket.MAX_POINTS_PER_PACKET });
    for (const packet of packets) transformer.unpack(new RawPacket(packet), 0, 0, cloud);
  };
}
