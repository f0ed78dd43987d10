import { InputError, quote } from './errors.js';
import type { SensorKind } from './frame.js';
import type { Mount } from './pose.js';
import { isMapping } from './values.js';

/** The kinds of small timed measurement. `columns` names their values, in order, as a CSV has them. */
export const MEASUREMENT_KINDS = {
  /** rad/s about the gyro's x, y and z. */
  gyro: { columns: ['wx', 'wy', 'wz'] },
  /** The specific force in m/s² along the accelerometer's x, y and z: 9.8 upwards at rest. */
  acceleration: { columns: ['ax', 'ay', 'az'] },
  /** m/s along the vehicle's x axis, negative in reverse. */
  wheels: { columns: ['speed'] },
};

export type MeasurementKind = keyof typeof MEASUREMENT_KINDS;

/** The sensors that give measurements and no points, and which ones. */
export const MEASURING_SENSORS = {
  imu: ['gyro', 'acceleration'],
  wheels: ['wheels'],
} satisfies Record<string, MeasurementKind[]>;

export type MeasuringKind = keyof typeof MEASURING_SENSORS;
export type InputKind = SensorKind | MeasuringKind;

export const givesPoints = (kind: InputKind): kind is SensorKind => kind === 'lidar' || kind === 'radar';

/** What such a sensor measures at one instant, by the names of the columns. */
export type Sample = { time: number } & (
  | { wx: number; wy: number; wz: number; ax?: number; ay?: number; az?: number }
  | { speed: number }
);

/** A sensor's first source has its own id. */
export function sourcesOfSensor(id: string, sensor: MeasuringKind, mount?: Mount): MeasurementSource[] {
  return MEASURING_SENSORS[sensor].map((kind, place) => ({
    id: place === 0 ? id : `${id}/${kind}`,
    kind,
    mount,
  }));
}

/** The values of a sample, for each kind that it has. It must have the sensor's first. */
export function valuesOfSample(sample: unknown, sensor: MeasuringKind): [MeasurementKind, number[]][] {
  return MEASURING_SENSORS[sensor].flatMap((kind, place): [MeasurementKind, number[]][] => {
    const { columns } = MEASUREMENT_KINDS[kind];
    const values = columns.map((name) => (isMapping(sample) ? sample[name] : undefined));
    if (values.every(Number.isFinite)) return [[kind, values as number[]]];
    if (place > 0 && values.every((value) => value === undefined)) return [];
    throw new InputError(
      `expected finite numbers as ${columns.join(', ')}, got ${values.map((value) => quote(value)).join(', ')}.`,
    );
  });
}

export interface Measurement {
  /** Seconds on the clock that all sensors share. */
  time: number;
  values: number[];
}

/** A sensor that gives measurements, where a lidar or radar gives frames. */
export interface MeasurementSource {
  id: string;
  kind: MeasurementKind;
  mount?: Mount;
}

/** A source with all its measurements, in order of time. */
export interface MeasurementSeries extends MeasurementSource {
  samples: Measurement[];
}
