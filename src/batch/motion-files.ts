import { join } from 'node:path';
import type { Frame } from '../core/frame.js';
import { DOPPLER_LABEL, type Motion } from '../engine/types.js';
import { columnsOf, pointRows, pointsHeader } from '../formats/points-csv.js';
import { formatDecimal } from '../formats/text.js';
import {
  dopplerOdometryLine,
  dopplerVelocityLine,
  kittiPoseLine,
  tumPoseLine,
} from '../formats/trajectory.js';
import type { OutputFolder } from './output-folder.js';
import type { ReplayedFrame } from './replay.js';

const MOTION_HEADER = 'frame,t,vx,vy,vz,wx,wy,wz,valid,sd_vx,sd_vy,sd_vz,sd_wx,sd_wy,sd_wz,status';

/** poses.txt, poses.tum and motion.csv, in `folder` within the output. */
export function appendMotion(
  out: OutputFolder,
  folder: string,
  frame: Frame,
  motion: Motion & { sources?: string[] },
): void {
  const { pose, velocity, valid, status, sources } = motion;
  const sigmas = [0, 1, 2, 3, 4, 5].map((axis) => Math.sqrt(Math.max(velocity.covariance[7 * axis], 0)));
  const numbers = [
    frame.index,
    frame.time,
    ...velocity.linear,
    ...velocity.angular,
    Number(valid),
    ...sigmas,
  ];
  const cells = [
    ...numbers.map((value) => formatDecimal(value, 6)),
    status,
    ...(sources ? [sources.join(' ')] : []),
  ];
  out.append(join(folder, 'poses.txt'), kittiPoseLine(pose));
  out.append(join(folder, 'poses.tum'), tumPoseLine(frame.time, pose));
  out.append(
    join(folder, 'motion.csv'),
    `${cells.join(',')}\n`,
    `${MOTION_HEADER}${sources ? ',sources' : ''}\n`,
  );
}

/** The inlier cloud, and the two text files of the published Doppler-only method. */
export function appendDopplerFiles(
  out: OutputFolder,
  folder: string,
  { input, frame, result: { odometry } }: ReplayedFrame,
): void {
  if (!odometry?.sensorVelocity) return;
  const columns = columnsOf(frame, input.recording.powerName);
  const inliers = pointRows(frame, columns, (point) => frame.labels[point] === DOPPLER_LABEL.inlier);
  out.append(join(folder, 'inliers.csv'), inliers, pointsHeader(columns));
  out.append(join(folder, 'doppler-odometry.txt'), dopplerOdometryLine(frame.time, odometry.pose));
  out.append(join(folder, 'doppler-velocity.txt'), dopplerVelocityLine(frame.time, odometry.sensorVelocity));
}
