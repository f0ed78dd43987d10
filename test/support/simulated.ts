import { writeKittiScan } from '../../src/formats/kitti.js';
import { Drive } from '../../src/sim/drive.js';
import { SimulatedLidar } from '../../src/sim/lidar.js';
import { LIDARS } from '../../src/sim/lidar-makes.js';
import { SimulatedRadar } from '../../src/sim/radar.js';
import { simulatedInput } from '../../src/sim/trial.js';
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
  framesOf(simulatedInput(drive, sensor, seconds, { sensors: {} }).recording);

/** The files of a KITTI sequence folder. */
export async function kittiFiles(scans) {
  const frames = await simulatedFrames(lidar(32), scans / 10);
  return Object.fromEntries([
    ...frames.map((frame) => [`velodyne/${String(frame.index).padStart(6, '0')}.bin`, writeKittiScan(frame)]),
    ['times.txt', frames.map(({ time }) => `${time}\n`).join('')],
  ]);
}
