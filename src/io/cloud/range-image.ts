import { InputError } from '../../core/errors.js';
import type { Frame } from '../../core/frame.js';
import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import type { NpyMatrix } from './npy.js';

/** Each list has one angle per row or column, or only the first and the last of evenly spaced ones. */
export interface BeamAngles {
  elevationsDeg: number[];
  /** Anticlockwise from straight ahead. */
  azimuthsDeg: number[];
  metresPerUnit?: number;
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
export function readRangeImage({ rows, columns, read }: NpyMatrix, angles: BeamAngles, frame: Frame): void {
  const elevations = spread(angles.elevationsDeg, rows, 'elevationsDeg');
  const azimuths = spread(angles.azimuthsDeg, columns, 'azimuthsDeg');
  const cosines = azimuths.map(Math.cos);
  const sines = azimuths.map(Math.sin);
  frame.reserve(rows * columns);
  // The ranges are read into x, and then converted to points in place.
  read(frame.x.subarray(0, rows * columns));
  for (const [row, elevation] of elevations.entries()) {
    const level = Math.cos(elevation);
    const rise = Math.sin(elevation);
    for (let column = 0, point = row * columns; column < columns; column++, point++) {
      const measured = frame.x[point] * (angles.metresPerUnit ?? 1);
      const range = measured > 0 ? measured : Number.NaN;
      frame.x[point] = range * level * cosines[column];
      frame.y[point] = range * level * sines[column];
      frame.z[point] = range * rise;
    }
  }
  frame.count = rows * columns;
}
