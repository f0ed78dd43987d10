import type { Warnings } from '../core/warnings.js';
import { type DriveStep, followDrive, isFused, type RecordedDrive } from './drive.js';
import { GYRO_ID } from './fused-drive.js';
import { appendDopplerFiles, appendMotion } from './motion-files.js';
import type { OutputFolder } from './output-folder.js';
import {
  appendObstacles,
  appendTracks,
  writeElevation,
  writeLabels,
  writeMovingLabels,
} from './scene-files.js';
import { type Summary, Tally } from './summary.js';

export interface RunJob extends RecordedDrive {
  writesDopplerFiles: boolean;
  writesMovingLabels: boolean;
  out: OutputFolder;
  warnings: Warnings;
  onFrame(): Promise<void>;
}

const OWN_FILES =
  /^(poses\.(txt|tum)|(motion|inliers|obstacles|tracks)\.csv|doppler-\w+\.txt|.*\.(label|npy))$/;

/** One input's results go straight into the output. With several, the vehicle's do, and each has a subfolder. */
function folderOf(job: RunJob, { input }: DriveStep): string {
  return job.inputs.length > 1 || isFused(job) ? input.id : '';
}

function writeStep(job: RunJob, step: DriveStep): void {
  const { out } = job;
  const { input, frame, result, vehicle, tracks } = step;
  const folder = folderOf(job, step);
  if (result.ground) writeLabels(out, folder, frame, tracks);
  if (result.ground) writeElevation(out, folder, frame, result.ground);
  if (result.odometry) appendMotion(out, folder, frame, result.odometry);
  if (result.obstacles) appendObstacles(out, folder, frame, result.obstacles);
  if (job.writesMovingLabels && result.obstacles && tracks) writeMovingLabels(out, folder, frame, tracks);
  if (job.writesDopplerFiles) appendDopplerFiles(out, folder, step);
  if (vehicle) appendMotion(out, '', frame, vehicle);
  if (tracks && input === job.inputs[0]) appendTracks(out, frame, tracks);
}

function tallyStep(job: RunJob, step: DriveStep, tally: Tally): void {
  const { input, frame, result } = step;
  const folder = folderOf(job, step);
  const times = {
    decode: frame.decodeMs,
    ground: result.ground?.computeMs,
    odometry: result.odometry?.computeMs,
    obstacles: result.obstacles?.computeMs,
    tracks: step.tracks?.computeMs,
  };
  for (const [stage, milliseconds] of Object.entries(times))
    tally.addTime(folder ? `${folder}/${stage}` : stage, milliseconds);
  tally.addTime('fusion', step.fusionMs);
  const motion = isFused(job) ? step.vehicle : result.odometry;
  if (motion) tally.addMotion(motion);
  if (input === job.inputs[0]) tally.frames++;
}

export async function runRecordings(job: RunJob): Promise<Summary> {
  const { inputs, gyro, out, warnings } = job;
  const neverUsed = new Set(isFused(job) ? [...inputs.map(({ id }) => id), ...(gyro ? [GYRO_ID] : [])] : []);
  const tally = new Tally();
  try {
    for await (const step of followDrive(job, warnings)) {
      writeStep(job, step);
      tallyStep(job, step, tally);
      for (const id of step.vehicle?.sources ?? []) neverUsed.delete(id);
      await job.onFrame();
    }
    if (neverUsed.size > 0) {
      warnings.add(
        'unused-input',
        `${[...neverUsed].join(' and ')} gave nothing usable during the first input. Check that all are on one clock, or give --time-offset.`,
      );
    }
    if (tally.frames > 0) out.warnOfLeftovers(OWN_FILES, warnings);
    return tally.summarize(warnings.list());
  } finally {
    // Also after a failure, for the frames that were done.
    if (tally.frames > 0)
      out.write('summary.json', `${JSON.stringify(tally.summarize(warnings.list()), undefined, 2)}\n`);
  }
}
