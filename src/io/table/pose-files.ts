import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { compose, invert, type Pose } from '../../core/pose.js';
import { parseTextFile } from '../files.js';
import { type PoseFile, parsePoses } from './pose-file.js';

/** The line Tr of a KITTI calib.txt, if it has one. */
export function readCameraFromLidar(path: string): Pose | undefined {
  return parseTextFile(path, (text) => {
    const [, numbers] = /^\s*Tr:(.*)/im.exec(text) ?? [];
    return numbers ? parsePoses(numbers).poses[0] : undefined;
  });
}

export function calibBeside(posesPath: string): string | undefined {
  return [join(dirname(posesPath), 'calib.txt')].find(existsSync);
}

/** KITTI's poses are the camera's. They are converted to the lidar's if calib.txt gives the extrinsics. */
export function readLidarPoses(
  path: string,
  calibPath: string | undefined,
): PoseFile & { isConverted: boolean } {
  const file = parseTextFile(path, parsePoses);
  const cameraFromLidar = calibPath === undefined || file.times ? undefined : readCameraFromLidar(calibPath);
  if (!cameraFromLidar) return { ...file, isConverted: false };
  const poses = file.poses.map((pose) => compose(invert(cameraFromLidar), compose(pose, cameraFromLidar)));
  return { ...file, poses, matrices: undefined, isConverted: true };
}
