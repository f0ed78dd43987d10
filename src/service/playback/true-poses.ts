import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../../core/errors.js';
import { compose, IDENTITY, invert, poseFromMount } from '../../core/pose.js';
import { alongTimes } from '../../core/pose-series.js';
import { calibBeside, readLidarPoses } from '../../io/table/pose-files.js';
import type { DriveInput } from '../../pipeline/input-order.js';
import type { TruePoseAt } from '../truth.js';

/**
 * Finds the true poses that the simulator leaves beside its captures, or a KITTI sequence beside its scans.
 */
export function findTruth({ recording: { paths, folders = [] } }: DriveInput): string | undefined {
  const posesFiles = folders.map((folder) => join(folder, 'poses.txt'));
  return [join(dirname(paths[0]), 'truth.tum'), ...posesFiles].find(existsSync);
}

/**
 * A TUM file has the vehicle's poses, by time. KITTI's rows are the first input's own poses, by frame, and
 * `frameTimes` may still be growing.
 */
export function readTruth(path: string, first: DriveInput, frameTimes: number[]): TruePoseAt {
  const { poses, times, frames } = readLidarPoses(path, calibBeside(path));
  if (poses.length < 2) throw new InputError(`${path}: expected two poses or more, got ${poses.length}.`);
  if (times) return alongTimes(poses, (row) => times[row]);
  const { mount } = first.own;
  const lidarFromVehicle = mount ? invert(poseFromMount(mount)) : IDENTITY;
  return alongTimes(
    poses.map((pose) => compose(pose, lidarFromVehicle)),
    (row) => frameTimes[frames?.[row] ?? row],
  );
}
