import { writeKittiScan } from '../../src/io/cloud/kitti.js';
import { Drive } from '../../src/tools/sim/drive.js';
import { SimulatedLidar } from '../../src/tools/sim/lidar.js';
import { LIDARS } from '../../src/tools/sim/lidar-makes.js';
import { SimulatedRadar } from '../../src/tools/sim/radar.js';
import { simulatedInput } from '../../src/tools/sim/trial.js';
import { framesOf } from './frames.js';

export const ROOF = [1.2, 0, 1.9, 0, 0, 0];
export const BUMPER = [3.6, 0, 0.6, 0, 0, 0];
export { LIDARS };
export const RADAR = { id: 'front', mount: BUMPER };
export const lidar = (beams, others = {}) => ({ id: 'roof', mount: ROOF, lidar: LIDARS[beams], ...others });

/** A steady 10 m/s down a straight street. */
export const steadyDrive = (others = {}) => new Drive({ speed: 10, speedSwing: 0, start: 15, ...others });

const emissionsOf = (source, count) => Array.from({ length: count }, (_, index) => source.emit(index)).flat();
export const lidarEmissions = (make, turns, drive = steadyDrive(), mount = ROOF) =>
  emissionsOf(new SimulatedLidar(drive, make, mount), turns);
export const radarEmissions = (frames, drive = steadyDrive(), mount = BUMPER) =>
  emissionsOf(new SimulatedRadar(drive, mount), frames);
export const bytesOf = (emissions) => emissions.map(({ bytes }) => bytes);

export const simulatedFrames = (sensor, seconds, drive = steadyDrive()) =>
  framesOf(simulatedInput(drive, sensor, seconds).recording);

/** The files of a KITTI sequence folder. */
export async function kittiFiles(scans) {
  const frames = await simulatedFrames(lidar(32), scans / 10);
  return Object.fromEntries([
    ...frames.map((frame) => [`velodyne/${String(frame.index).padStart(6, '0')}.bin`, writeKittiScan(frame)]),
    ['times.txt', frames.map(({ time }) => `${time}\n`).join('')],
  ]);
}

const FLOOR_Z = -1.8;
const steps = ([from, to], step) =>
  Array.from({ length: Math.floor((to - from) / step) + 1 }, (_, i) => from + i * step);

/** Level ground from 3 to 20 m around a sensor that is 1.8 m up. */
export const floorPoints = () =>
  steps([3, 20], 0.25).flatMap((range) =>
    steps([0, 6.28], 0.02).map((turn) => [range * Math.cos(turn), range * Math.sin(turn), FLOOR_Z]),
  );

/** Across the way at `x`, between two heights above that ground. */
export const wallPoints = (x, ys, heights) =>
  steps(ys, 0.05).flatMap((y) => steps(heights, 0.05).map((height) => [x, y, FLOOR_Z + height]));
