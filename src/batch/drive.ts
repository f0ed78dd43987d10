import type { Warnings } from '../core/warnings.js';
import type { FusionOptions, TrackingOptions } from '../engine/options.js';
import type { Motion, TrackTable } from '../engine/types.js';
import { ObjectTracker } from '../pipeline/object-tracker.js';
import { FusedDrive, type GyroInput } from './fused-drive.js';
import { type BatchInput, type ReplayedFrame, replay, sourcesOf } from './replay.js';

export interface RecordedDrive {
  inputs: BatchInput[];
  gyro?: GyroInput;
  fusion?: FusionOptions;
  tracking?: TrackingOptions;
}

export interface DriveStep extends ReplayedFrame {
  /** Only at the frames of the first input, and only if there is something to fuse. */
  vehicle?: Motion & { sources: string[] };
  fusionMs?: number;
  tracks?: TrackTable;
}

export function isFused({ inputs, gyro }: RecordedDrive): boolean {
  return (inputs.length > 1 || gyro !== undefined) && inputs[0].settings.odometry !== undefined;
}

/** Every frame of a drive in order of time, with what all inputs together make of it. */
export async function* followDrive(drive: RecordedDrive, warnings: Warnings): AsyncGenerator<DriveStep> {
  const { inputs } = drive;
  const fused = isFused(drive) ? new FusedDrive(inputs, drive.gyro, drive.fusion) : undefined;
  const tracker = inputs[0].settings.obstacles && new ObjectTracker(sourcesOf(inputs), drive.tracking);
  try {
    for await (const replayed of replay(inputs, warnings)) {
      const { input, frame, result } = replayed;
      const state = await fused?.add(replayed);
      const motion = state ?? result.odometry;
      const tracks = motion && (await tracker?.add(input.id, { frame, result, time: frame.time }, motion));
      const vehicle = state && input === inputs[0] ? fused?.fromStart(state) : undefined;
      yield { ...replayed, vehicle, fusionMs: state?.computeMs, tracks };
    }
  } finally {
    fused?.close();
    tracker?.close();
  }
}
