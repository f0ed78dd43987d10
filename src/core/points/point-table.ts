import { InputError, quote } from '../errors.js';
import type { Frame, OptionalField, SensorKind } from '../frame.js';
import { FIELD_NAMES, FIELDS_OF, hasVelocityVector, sensorKindOf } from './point-fields.js';
import { centreTimes, type TimeSpan } from './point-times.js';

/** Fills `values` with a column's value for each point. */
export type ColumnReader = (column: number, values: Float32Array | Float64Array) => void;

/** The points of a file or a message, found and checked, but not yet copied. */
export interface Cloud {
  table: PointTable;
  count: number;
  read: ColumnReader;
}

const AXES = ['x', 'y', 'z'] as const;
const MAX_POINTS = 1 << 25;
/** Beyond this distance a 32-bit float has a resolution of a millimetre or worse. */
const FAR_METRES = 8192;

/** Double-precision x, y and z for frames that 32-bit floats are too coarse for, as in map coordinates. */
export const exactPositions = new WeakMap<Frame, Float64Array[]>();

/** A buffer of doubles, since absolute times need that precision until they are centred. */
let times = new Float64Array(0);

export function fewerPoints(wanted: number, got: number): InputError {
  return new InputError(`expected ${wanted} points, as the header says, got ${got}. The file is cut.`);
}

/** Maps the named columns of a file, such as a PCD or a CSV, to a frame's fields. It ignores all others. */
export class PointTable {
  readonly kind: SensorKind;
  readonly fields: OptionalField[];
  /** The file's name for the power column, kept for writing it out again. */
  readonly powerName: string | undefined;
  readonly #names: string[];
  readonly #position: number[];
  readonly #isPolar: boolean;
  /** The columns of vx and vy, if they stand for the Doppler. */
  readonly #velocity: number[];

  /** Without a `kind`, the names and the count decide it. */
  constructor(columnNames: string[], count = 0, kind?: SensorKind) {
    // CloudCompare puts "scalar_" before all but the coordinates.
    const names = columnNames.map((name) => name.toLowerCase().replace(/^scalar_(?![xyz]$)/, ''));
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
    this.kind = kind ?? sensorKindOf(names, count);
    this.#velocity = hasVelocityVector(names) ? [names.indexOf('vx'), names.indexOf('vy')] : [];
    this.fields = FIELDS_OF[this.kind].filter(
      (field) => this.#columnOf(field) >= 0 || (field === 'doppler' && this.#velocity.length > 0),
    );
    this.powerName = names[this.#columnOf('powerDb')]?.replace(/^power$/, 'power_db');
  }

  /** The columns that `fill` reads. */
  get usedColumns(): number[] {
    return [
      ...this.#position,
      ...this.#velocity,
      ...this.fields.map((field) => this.#columnOf(field)),
    ].filter((column) => column >= 0);
  }

  /** A field of the frame that the table lacks is 0. Returns the span of the points' times, if they have any. */
  fill(frame: Frame, count: number, read: ColumnReader): TimeSpan | undefined {
    if (count > MAX_POINTS)
      throw new InputError(`expected a scan of at most ${MAX_POINTS} points, got ${count}. Split it.`);
    frame.reserve(count);
    frame.count = count;
    const copy: ColumnReader = (column, values) => (column < 0 ? values.fill(0) : read(column, values));
    for (const [axis, name] of AXES.entries()) copy(this.#position[axis], frame.column(name));
    exactPositions.delete(frame);
    if (this.#isPolar) polarToCartesian(frame);
    else if (isFar(frame)) this.#keepExact(frame, copy);

    let span: TimeSpan | undefined;
    for (const field of [...FIELDS_OF.lidar, ...FIELDS_OF.radar]) {
      if (!frame[field]) continue;
      const values = frame.column(field);
      const column = this.fields.includes(field) ? this.#columnOf(field) : -1;
      if (field === 'timeOffset' && column >= 0) {
        if (times.length < count) times = new Float64Array(frame.x.length);
        read(column, times.subarray(0, count));
        span = centreTimes(frame, times.subarray(0, count));
      } else copy(column, values);
      if (this.#names[column] === 'power')
        for (let i = 0; i < count; i++) values[i] = 10 * Math.log10(values[i]);
    }
    if (frame.doppler && this.#velocity.length > 0) this.#projectVelocity(frame, read);
    return span;
  }

  #projectVelocity(frame: Frame, read: ColumnReader): void {
    const { x, y, z, count } = frame;
    const [vx, vy] = this.#velocity.map((column) => {
      const values = new Float32Array(count);
      read(column, values);
      return values;
    });
    frame
      .column('doppler')
      .set(vx.map((_, i) => (x[i] * vx[i] + y[i] * vy[i]) / Math.hypot(x[i], y[i], z[i])));
  }

  #keepExact(frame: Frame, copy: ColumnReader): void {
    const exact = AXES.map(() => new Float64Array(frame.count));
    for (const [axis, values] of exact.entries()) copy(this.#position[axis], values);
    if (exact.some((values) => values.some((value) => Math.abs(Math.fround(value) - value) > 0)))
      exactPositions.set(frame, exact);
  }

  #columnOf(field: OptionalField): number {
    return FIELD_NAMES[field].map((name) => this.#names.indexOf(name)).find((column) => column >= 0) ?? -1;
  }
}

/** Whether the frame lies too far out for 32-bit floats, judged by its first finite point. */
function isFar(frame: Frame): boolean {
  const point = frame.column('x').findIndex((_, i) => frame.isFinite(i));
  return AXES.some((axis) => Math.abs(frame[axis][point]) > FAR_METRES);
}

/** As on TI's radars, azimuth grows from straight ahead to the right. Angles are in radians. */
function polarToCartesian({ x, y, z, count }: Frame): void {
  for (let i = 0; i < count; i++) {
    const range = x[i];
    const azimuth = y[i];
    const elevation = z[i];
    x[i] = range * Math.cos(elevation) * Math.cos(azimuth);
    y[i] = -range * Math.cos(elevation) * Math.sin(azimuth);
    z[i] = range * Math.sin(elevation);
  }
}
