import { Warnings } from '../../core/warnings.js';
import { followDrive } from '../../pipeline/drive.js';
import { type Track, tracksOf } from '../../pipeline/engine/tables.js';
import type { StageParameters } from '../../pipeline/settings.js';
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
  parameters: StageParameters = {},
): Promise<TrackSample[]> {
  const inputs = sensors.map((sensor) => simulatedInput(drive, sensor, seconds));
  const samples: TrackSample[] = [];
  for await (const { input, time, tracks } of followDrive({ inputs, parameters }, new Warnings())) {
    if (input === inputs[0] && tracks) samples.push({ time, tracks: tracksOf(tracks) });
  }
  return samples;
}
