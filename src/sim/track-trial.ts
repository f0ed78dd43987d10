import { followDrive } from '../batch/drive.js';
import type { Config } from '../config/schema.js';
import { Warnings } from '../core/warnings.js';
import { type Track, tracksOf } from '../engine/tables.js';
import type { Drive } from './drive.js';
import { simulatedInput, type TrialSensor } from './trial.js';

export interface TrackSample {
  time: number;
  tracks: Track[];
}

/** The tracks at each frame of the first simulated sensor, by the same path as `run` takes. */
export async function runTrackTrial(
  drive: Drive,
  sensors: TrialSensor[],
  seconds: number,
  settings: Partial<Config> = {},
): Promise<TrackSample[]> {
  const inputs = sensors.map((sensor) =>
    simulatedInput(drive, sensor, seconds, { ...settings, sensors: {} }),
  );
  const samples: TrackSample[] = [];
  for await (const { input, frame, tracks } of followDrive({ ...settings, inputs }, new Warnings())) {
    if (input === inputs[0] && tracks) samples.push({ time: frame.time, tracks: tracksOf(tracks) });
  }
  return samples;
}
