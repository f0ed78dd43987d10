// Turns what sensors give into what the vehicle's filter takes. native/fusion/measurement.hpp is the other side.
import type { Measurement } from '../core/measurement.js';
import { add, scale, type Vector3 } from '../core/pose.js';
import type { FilterMeasurement, Odometry } from './engine/types.js';

export type Reading = Omit<FilterMeasurement, 'source' | 'time'>;

/** In (m/s)², so large that the filter takes nothing from such a direction. */
const UNSEEN_VARIANCE = 1e4;
/** Of a direction that was measured, though not surely. */
const UNSURE_VARIANCE = 0.01;
/** The filter's gyroNoise is that of about 100 samples a second. */
const GYRO_STEP_SECONDS = 0.009;

/** Its noise is one of the filter's parameters. */
export function readingOfGyro(rates: number[], usable = true): Reading {
  return { usable, partial: false, twist: [0, 0, 0, ...rates], covariance: Array(36).fill(0) };
}

/** `seen` is absent while the wheels slip. They are partial, as they show one direction of the six. */
export function readingOfWheels(seen?: { speed: number; scaleSigma: number }): Reading {
  const twist = [seen?.speed ?? 0, seen?.scaleSigma ?? 0, 0, 0, 0, 0];
  return { usable: seen !== undefined, partial: true, twist, covariance: Array(36).fill(0) };
}

export function readingOfOdometry({
  valid,
  velocity,
  sensorVelocity,
  weakDirections = [],
  isTracked,
}: Odometry): Reading {
  const entries = (entry: (row: number, column: number) => number): number[] =>
    Array.from({ length: 36 }, (_, i) => entry(Math.floor(i / 6), i % 6));
  if (sensorVelocity) {
    const covariance = entries((row, column) =>
      row < 3 && column < 3 ? sensorVelocity.covariance[3 * row + column] : 0,
    );
    return { usable: valid, partial: false, twist: [...sensorVelocity.linear, 0, 0, 0], covariance };
  }
  // Along a weak direction the lidar may only repeat its old velocity, which must not count again.
  const variance = isTracked ? UNSURE_VARIANCE : UNSEEN_VARIANCE;
  const covariance = entries((row, column) =>
    weakDirections.reduce(
      (sum, weak) => sum + variance * weak[row] * weak[column],
      velocity.covariance[6 * row + column],
    ),
  );
  const partial = weakDirections.length > 0;
  return { usable: valid || partial, partial, twist: [...velocity.linear, ...velocity.angular], covariance };
}

/** The samples of a lidar's own IMU from `after` to the frame's time. Those of a faster IMU are averaged. */
export function* imuMeasurements(
  rows: Float32Array,
  frameTime: number,
  after: number,
): Generator<Measurement> {
  let sum: Vector3 = [0, 0, 0];
  let samples = 0;
  let last = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < rows.length && rows[row] <= 0; row += 4) {
    const time = frameTime + rows[row];
    if (time <= after) continue;
    sum = add(sum, [rows[row + 1], rows[row + 2], rows[row + 3]]);
    samples++;
    if (time - last < GYRO_STEP_SECONDS) continue;
    yield { time, values: scale(sum, 1 / samples) };
    sum = [0, 0, 0];
    samples = 0;
    last = time;
  }
}
