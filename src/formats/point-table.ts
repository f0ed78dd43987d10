import { InputError, quote } from '../core/errors.js';
import type { Frame, OptionalField, SensorKind } from '../core/frame.js';

/** The names that files give each field, in lower case, best first. */
const NAMES: Record<OptionalField, string[]> = {
  intensity: ['intensity', 'reflectivity'],
  ring: ['ring'],
  timeOffset: ['time', 'timestamp', 't'],
  doppler: ['doppler'],
  powerDb: ['snr_db', 'rcs', 'power_db', 'power'],
};
const LIDAR_FIELDS: OptionalField[] = ['intensity', 'ring', 'timeOffset'];
const RADAR_FIELDS: OptionalField[] = ['doppler', 'powerDb'];
/** Longer than any lidar's turn. */
const MAX_SCAN_SECONDS = 0.5;

/** Reads the value of a column for a point. */
export type CellReader = (point: number, column: number) => number;

/** Maps the named columns of a file, such as a PCD or a CSV, to a frame's fields. It ignores all others. */
export class PointTable {
  readonly kind: SensorKind;
  readonly fields: OptionalField[];
  /** What the file calls the power, as it is written out again. */
  readonly powerName: string | undefined;
  readonly #names: string[];
  readonly #position: number[];
  readonly #isPolar: boolean;

  constructor(columnNames: string[]) {
    const names = columnNames.map((name) => name.toLowerCase());
    const [cartesian, polar] = [
      ['x', 'y', 'z'],
      ['range', 'azimuth', 'elevation'],
    ].map((axes) => axes.map((axis) => names.indexOf(axis)));
    this.#names = names;
    this.#isPolar = cartesian.slice(0, 2).includes(-1);
    this.#position = this.#isPolar ? polar : cartesian;
    if (this.#position.slice(0, 2).includes(-1)) {
      throw new InputError(
        `expected the columns x, y, z, or range, azimuth, elevation, got ${quote(columnNames.join(', '))}.`,
      );
    }
    this.kind = names.includes('doppler') ? 'radar' : 'lidar';
    this.fields = (this.kind === 'radar' ? RADAR_FIELDS : LIDAR_FIELDS).filter(
      (field) => this.#columnOf(field) >= 0,
    );
    this.powerName = names[this.#columnOf('powerDb')]?.replace(/^power$/, 'power_db');
  }

  /** The columns that `fill` reads. */
  get usedColumns(): number[] {
    return [...this.#position, ...this.fields.map((field) => this.#columnOf(field))].filter(
      (column) => column >= 0,
    );
  }

  fill(frame: Frame, count: number, cell: CellReader): void {
    frame.reserve(count);
    frame.count = count;
    for (const [axis, values] of [frame.x, frame.y, frame.z].entries())
      this.#copy(this.#position[axis], values, count, cell);
    if (this.#isPolar) polarToCartesian(frame);
    for (const field of [...LIDAR_FIELDS, ...RADAR_FIELDS]) {
      const [values, column] = [frame[field], this.#columnOf(field)];
      if (!values) continue;
      if (field === 'timeOffset' && column >= 0) centreTimes(values, count, (point) => cell(point, column));
      else this.#copy(column, values, count, cell);
      if (this.#names[column] === 'power')
        for (let i = 0; i < count; i++) values[i] = 10 * Math.log10(values[i]);
    }
  }

  #copy(column: number, values: Float32Array, count: number, cell: CellReader): void {
    for (let i = 0; i < count; i++) values[i] = column < 0 ? 0 : cell(i, column);
  }

  #columnOf(field: OptionalField): number {
    return NAMES[field].map((name) => this.#names.indexOf(name)).find((column) => column >= 0) ?? -1;
  }
}

/** As on TI's radars, azimuth grows from straight ahead to the right. Angles are in radians. */
function polarToCartesian({ x, y, z, count }: Frame): void {
  for (let i = 0; i < count; i++) {
    const [range, azimuth, elevation] = [x[i], y[i], z[i]];
    x[i] = range * Math.cos(elevation) * Math.cos(azimuth);
    y[i] = -range * Math.cos(elevation) * Math.sin(azimuth);
    z[i] = range * Math.sin(elevation);
  }
}

/** Point times have no standard origin or unit. Only one of s, ms, µs and ns fits a scan's length. */
function centreTimes(offsets: Float32Array, count: number, timeOf: (point: number) => number): void {
  let first = Number.POSITIVE_INFINITY;
  let last = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < count; i++) {
    const time = timeOf(i);
    if (time < first) first = time;
    if (time > last) last = time;
  }
  const unit = [1, 1e-3, 1e-6, 1e-9].find((seconds) => (last - first) * seconds < MAX_SCAN_SECONDS);
  // Shares of a turn, from 0 to 1, would pass for a scan of one millisecond, and do no harm as such.
  for (let i = 0; i < count; i++)
    offsets[i] = unit === undefined ? 0 : (timeOf(i) - (first + last) / 2) * unit;
}
