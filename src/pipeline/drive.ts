// The source for every command that works through files at full speed. Nothing is dropped.
import { InputError, messageOf } from '../core/errors.js';
import type { MeasurementSeries } from '../core/measurement.js';
import type { Warnings } from '../core/warnings.js';
import { warnOfRadarCfg } from '../sensors/mmwave/cfg-advice.js';
import { type Estimate, Estimator, type EstimatorOptions } from './estimator.js';
import { type DriveInput, eventsInOrder } from './input-order.js';

export interface OfflineDrive extends Pick<EstimatorOptions, 'parameters' | 'stages' | 'threads'> {
  inputs: DriveInput[];
  measurements?: MeasurementSeries[];
}

export interface DriveStep extends Estimate {
  input: DriveInput;
}

/** As kMaxCoastSeconds in the engine. */
const MAX_GAP_SECONDS = 2;

/** The estimate after each frame. The vehicle's poses count from the first input's first frame. */
export async function* followDrive(drive: OfflineDrive, warnings: Warnings): AsyncGenerator<DriveStep> {
  const { inputs, measurements = [] } = drive;
  const sensors = inputs.map(({ id, own, recording: { kind, hasGyro, radarCfg } }) => ({
    id,
    kind,
    own,
    hasGyro,
    dopplerLimits: radarCfg,
    warnings: warnings.about(id),
  }));
  const estimator = new Estimator({ ...drive, sensors, originSensor: inputs[0].id });
  const lastTimes = new Map<DriveInput, number>();
  try {
    for (const { recording } of inputs) warnOfRadarCfg(recording.radarCfg, warnings);
    for await (const event of eventsInOrder(inputs, measurements)) {
      if ('measurement' in event) {
        await estimator.addMeasurement(event.id, event.measurement);
        continue;
      }
      const { input, frame } = event;
      const estimate = await estimator.addFrame(input.id, frame).catch((error) => {
        throw new InputError(`${input.id}: frame ${frame.index}: ${messageOf(error)}.`);
      });
      if (!estimate) continue;
      if (!estimate.isStale) {
        warnOfGap(estimate, lastTimes.get(input), warnings);
        lastTimes.set(input, estimate.time);
      }
      yield { ...estimate, input };
    }
  } finally {
    await estimator.close();
  }
}

function warnOfGap({ id, frame, time }: Estimate, lastTime = time, warnings: Warnings): void {
  if (time - lastTime <= MAX_GAP_SECONDS) return;
  warnings.add(
    'long-gap',
    `${id}: frame ${frame.index} comes ${(time - lastTime).toFixed(1)} s after the one before, too late to follow the motion. Check that times are in seconds.`,
  );
}
