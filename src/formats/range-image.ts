import { InputError, quote } from '../core/errors.js';
import type { Frame } from '../core/frame.js';
import { RADIANS_PER_DEGREE } from '../core/pose.js';

/** Each list has one angle per row or column, or only the first and the last of evenly spaced ones. */
export interface BeamAngles {
  elevationsDeg: number[];
  /** Anticlockwise from straight ahead. */
  azimuthsDeg: number[];
  metresPerUnit?: number;
}

const NPY_MAGIC = '\x93NUMPY';
const NPY_TYPES: Record<string, { bytes: number; read(view: DataView, at: number): number }> = {
  '<f4': { bytes: 4, read: (view, at) => view.getFloat32(at, true) },
  '<f8': { bytes: 8, read: (view, at) => view.getFloat64(at, true) },
  '<u2': { bytes: 2, read: (view, at) => view.getUint16(at, true) },
  '<u4': { bytes: 4, read: (view, at) => view.getUint32(at, true) },
};

function parseNpyMatrix(bytes: Buffer): {
  rows: number;
  columns: number;
  at(row: number, column: number): number;
} {
  if (bytes.length < 12 || bytes.toString('latin1', 0, 6) !== NPY_MAGIC)
    throw new InputError('expected a NumPy .npy file, got something else.');
  const start = bytes[6] === 1 ? 10 + bytes.readUInt16LE(8) : 12 + bytes.readUInt32LE(8);
  const header = bytes.toString('latin1', 10, start).trim();
  const type = NPY_TYPES[/'descr': *'(<\w\d)'/.exec(header)?.[1] ?? ''];
  const shape = /'shape': *\((\d+), *(\d+),? *\)/.exec(header);
  if (!type || !shape)
    throw new InputError(`expected a 2-D array of float32, float64, uint16 or uint32, got ${quote(header)}.`);
  const [rows, columns] = [Number(shape[1]), Number(shape[2])];
  if (bytes.length - start < rows * columns * type.bytes)
    throw new InputError(`expected ${rows} x ${columns} ranges, got fewer. The file is cut.`);
  const [rowStep, columnStep] = /'fortran_order': *True/.test(header) ? [1, rows] : [columns, 1];
  const view = new DataView(bytes.buffer, bytes.byteOffset + start);
  return {
    rows,
    columns,
    at: (row, column) => type.read(view, (row * rowStep + column * columnStep) * type.bytes),
  };
}

function spread(degrees: number[], count: number, key: string): number[] {
  if (degrees.length !== count && degrees.length !== 2) {
    throw new InputError(
      `expected ${key} to hold ${count} angles for this image, or the first and the last, got ${degrees.length}.`,
    );
  }
  const angleAt = (i: number): number =>
    degrees.length === count
      ? degrees[i]
      : degrees[0] + ((degrees[1] - degrees[0]) * i) / Math.max(count - 1, 1);
  return Array.from({ length: count }, (_, i) => angleAt(i) * RADIANS_PER_DEGREE);
}

/** One point per pixel, row by row, so that labels line up with the image. Empty pixels become NaN. */
export function readRangeImage(bytes: Buffer, angles: BeamAngles, frame: Frame): void {
  const { rows, columns, at } = parseNpyMatrix(bytes);
  const elevations = spread(angles.elevationsDeg, rows, 'elevationsDeg');
  const azimuths = spread(angles.azimuthsDeg, columns, 'azimuthsDeg');
  const [cosines, sines] = [azimuths.map(Math.cos), azimuths.map(Math.sin)];
  frame.reserve(rows * columns);
  for (const [row, elevation] of elevations.entries()) {
    const [level, rise] = [Math.cos(elevation), Math.sin(elevation)];
    for (let column = 0, point = row * columns; column < columns; column++, point++) {
      const measured = at(row, column) * (angles.metresPerUnit ?? 1);
      const range = measured > 0 ? measured : Number.NaN;
      frame.x[point] = range * level * cosines[column];
      frame.y[point] = range * level * sines[column];
      frame.z[point] = range * rise;
    }
  }
  frame.count = rows * columns;
}
