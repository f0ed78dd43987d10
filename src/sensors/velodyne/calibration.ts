import { InputError } from '../../core/errors.js';
import { RADIANS_PER_DEGREE } from '../../core/pose.js';

/** In radians and metres. */
export interface Laser {
  elevation: number;
  /** The azimuth correction. It is anticlockwise, so it is subtracted from the azimuth. */
  rotation: number;
  /** Added to the range. */
  distance: number;
  /** The range corrections at 2.4 m to the side and at 1.93 m ahead. Both are 0 if they were not measured. */
  distanceX: number;
  distanceY: number;
  verticalOffset: number;
  horizontalOffset: number;
  focalDistance: number;
  focalSlope: number;
  minIntensity: number;
  maxIntensity: number;
}

export interface Calibration {
  /** By laser number. */
  lasers: Laser[];
  metresPerUnit?: number;
}

export const PLAIN_LASER: Laser = {
  elevation: 0,
  rotation: 0,
  distance: 0,
  distanceX: 0,
  distanceY: 0,
  verticalOffset: 0,
  horizontalOffset: 0,
  focalDistance: 0,
  focalSlope: 0,
  minIntensity: 0,
  maxIntensity: 255,
};

export const LASER_COUNTS = [16, 32, 64, 128];

const WRONG_ANGLES = 'YAML takes radians, and XML degrees';
const WRONG_LENGTHS = 'YAML takes metres, and XML centimetres';
/** These limits lie well beyond any real laser's values, and well below what a wrong unit gives. */
const LIMITS: [keyof Laser, number, string][] = [
  ['elevation', 1, WRONG_ANGLES],
  ['rotation', 0.5, WRONG_ANGLES],
  ['distance', 5, WRONG_LENGTHS],
  ['distanceX', 5, WRONG_LENGTHS],
  ['distanceY', 5, WRONG_LENGTHS],
  ['verticalOffset', 0.5, WRONG_LENGTHS],
  ['horizontalOffset', 0.5, WRONG_LENGTHS],
  ['focalDistance', 200, WRONG_LENGTHS],
  ['focalSlope', 100, 'It has no unit'],
];
const LEAST_SPREAD = 2 * RADIANS_PER_DEGREE;

/** Refuses what no Velodyne can have, which is mostly the work of a faulty conversion. */
export function checkLasers(lasers: Laser[]): void {
  if (!LASER_COUNTS.includes(lasers.length))
    throw new InputError(`expected 16, 32, 64 or 128 lasers, got ${lasers.length}.`);
  for (const [number, laser] of lasers.entries()) {
    const [field, limit, hint] = LIMITS.find(([field, limit]) => Math.abs(laser[field]) > limit) ?? [];
    if (field) {
      throw new InputError(
        `laser ${number}: expected its ${field} within ±${limit} in radians or metres, got ${laser[field]}. ${hint}.`,
      );
    }
  }
  const elevations = lasers.map(({ elevation }) => elevation);
  const spread = Math.max(...elevations) - Math.min(...elevations);
  if (spread < LEAST_SPREAD) {
    throw new InputError(
      `expected the lasers to span 20° or more of elevation, got ${(spread / RADIANS_PER_DEGREE).toFixed(2)}°. ${WRONG_ANGLES}.`,
    );
  }
}
