import { join } from 'node:path';
import { formatDecimal } from '../../core/text.js';
import type { OutputFolder } from '../../io/output-folder.js';
import { columnsOf, pointRows, pointsHeader } from '../../io/table/points-csv.js';
import {
  dopplerOdometryLine,
  dopplerVelocityLine,
  kittiPoseLine,
  tumPoseLine,
} from '../../io/table/trajectory.js';
import type { DriveStep } from '../drive.js';
import type { Motion } from '../engine/types.js';
import { DOPPLER_LABEL } from '../engine/types.js';
import type { Output } from './output.js';

const MOTION_HEADER = 'frame,t,vx,vy,vz,wx,wy,wz,valid,sd_vx,sd_vy,sd_vz,sd_wx,sd_wy,sd_wz,status';

/** poses.txt, poses.tum and motion.csv, in `folder` within the output. */
function appendMotion(
  out: OutputFolder,
  folder: string,
  { frame, time }: DriveStep,
  motion: Motion & { sources?: string[] },
): void {
  const { pose, velocity, valid, status, sources } = motion;
  const sigmas = [0, 1, 2, 3, 4, 5].map((axis) => Math.sqrt(Math.max(velocity.covariance[7 * axis], 0)));
  const numbers = [frame.index, time, ...velocity.linear, ...velocity.angular, Number(valid), ...sigmas];
  const cells = [
    ...numbers.map((value) => formatDecimal(value, 6)),
    status,
    ...(sources ? [sources.join(' ')] : []),
  ];
  out.append(join(folder, 'poses.txt'), kittiPoseLine(pose));
  out.append(join(folder, 'poses.tum'), tumPoseLine(time, pose));
  out.append(
    join(folder, 'motion.csv'),
    `${cells.join(',')}\n`,
    `${MOTION_HEADER}${sources ? ',sources' : ''}\n`,
  );
}

/** The inlier cloud, and the two text files of the published Doppler-only method. */
function appendDopplerFiles(
  out: OutputFolder,
  folder: string,
  { input, frame, time, result: { odometry } }: DriveStep,
): void {
  if (!odometry?.sensorVelocity) return;
  const columns = columnsOf(frame, input.recording.powerName);
  const inliers = pointRows(frame, columns, (point) => frame.labels[point] === DOPPLER_LABEL.inlier);
  out.append(join(folder, 'inliers.csv'), inliers, pointsHeader(columns));
  out.append(join(folder, 'doppler-odometry.txt'), dopplerOdometryLine(time, odometry.pose));
  out.append(join(folder, 'doppler-velocity.txt'), dopplerVelocityLine(time, odometry.sensorVelocity));
}

export const odometryFiles: Output['files'] = {
  names: /^(poses\.(txt|tum)|(motion|inliers)\.csv|doppler-\w+\.txt)$/,
  write(step, { out, folder, isFirstInput, flags }) {
    if (step.result.odometry) appendMotion(out, folder, step, step.result.odometry);
    if (flags.dopplerFiles) appendDopplerFiles(out, folder, step);
    if (folder && isFirstInput && step.vehicle) appendMotion(out, '', step, step.vehicle.atFrame);
  },
};
