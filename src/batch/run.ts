import type { Warnings } from '../core/warnings.js';
import type { FusionOptions } from '../engine/options.js';
import { FusedDrive, GYRO_ID, type GyroInput } from './fused-drive.js';
import type { OutputFolder } from './output-folder.js';
import { type BatchInput, replay } from './replay.js';
import { appendDopplerFiles, appendMotion, writeLabels } from './result-files.js';
import { type Summary, Tally } from './summary.js';

export interface RunJob {
  inputs: BatchInput[];
  gyro?: GyroInput;
  fusion?: FusionOptions;
  writesDopplerFiles: boolean;
  out: OutputFolder;
  warnings: Warnings;
  onFrame(): Promise<void>;
}

/** One input's results go straight into the folder. With several, the vehicle's do, and each has a subfolder. */
export async function runRecordings({
  inputs,
  gyro,
  fusion,
  writesDopplerFiles,
  out,
  warnings,
  onFrame,
}: RunJob): Promise<Summary> {
  const fuses = (inputs.length > 1 || gyro) && inputs[0].settings.odometry;
  const fused = fuses ? new FusedDrive(inputs, gyro, fusion) : undefined;
  const isSeveral = inputs.length > 1 || fused !== undefined;
  const neverUsed = new Set(fused ? [...inputs.map(({ id }) => id), ...(gyro ? [GYRO_ID] : [])] : []);
  const tally = new Tally();
  try {
    for await (const replayed of replay(inputs, warnings)) {
      const { input, frame, result } = replayed;
      const folder = isSeveral ? input.id : '';
      if (result.ground) writeLabels(out, folder, frame);
      if (result.odometry) appendMotion(out, folder, frame, result.odometry);
      if (writesDopplerFiles) appendDopplerFiles(out, folder, replayed);

      const vehicle = await fused?.add(replayed);
      if (vehicle?.motion) appendMotion(out, '', frame, vehicle.motion);
      for (const id of vehicle?.motion?.sources ?? []) neverUsed.delete(id);

      const times = {
        decode: frame.decodeMs,
        ground: result.ground?.computeMs,
        odometry: result.odometry?.computeMs,
      };
      for (const [stage, milliseconds] of Object.entries(times))
        tally.addTime(isSeveral ? `${input.id}/${stage}` : stage, milliseconds);
      tally.addTime('fusion', vehicle?.computeMs);
      const motion = fused ? vehicle?.motion : result.odometry;
      if (motion) tally.addMotion(motion);
      if (input === inputs[0]) tally.frames++;
      await onFrame();
    }
    if (neverUsed.size > 0) {
      warnings.add(
        'unused-input',
        `${[...neverUsed].join(' and ')} gave nothing usable during the first input. Check that all are on one clock, or give --time-offset.`,
      );
    }
    if (tally.frames > 0)
      out.warnOfLeftovers(
        /^(poses\.(txt|tum)|motion\.csv|inliers\.csv|doppler-\w+\.txt|.*\.label)$/,
        warnings,
      );
    return tally.summarize(warnings.list());
  } finally {
    fused?.close();
    // Also after a failure, for the frames that were done.
    if (tally.frames > 0)
      out.write('summary.json', `${JSON.stringify(tally.summarize(warnings.list()), undefined, 2)}\n`);
  }
}
