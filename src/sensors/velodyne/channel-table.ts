import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import { SwappedTable } from '../stage.js';
import type { Laser } from './calibration.js';
import type { VelodyneModel } from './models.js';
import { CHANNELS } from './packet.js';

/**
 * The azimuth tables extend this far past both ends of a turn: more than a laser's correction plus a step.
 */
export const MARGIN = 3200;
/** An HDL-64E's maximum range, as its intensity correction uses it. */
const FULL_METRES = 131;

/** By channel. The second line serves only an HDL-64E. */
// biome-ignore format: two groups
export const TABLE = new SwappedTable(128, [
  'LEVEL', 'RISE', 'HEADING', 'SHARE_OF_STEP', 'SECONDS', 'RING', 'LIFT',
  'DISTANCE', 'NEARER_X', 'NEARER_Y', 'SIDEWAYS', 'FOCUS', 'SLOPE', 'LEAST', 'MOST',
]);

/** Builds one sensor's values for TABLE. */
export function makeTable(model: VelodyneModel, lasers: Laser[], firingMicroseconds: number): Float64Array {
  const byElevation = lasers.toSorted((a, b) => a.elevation - b.elevation);
  const rows = Array.from({ length: Math.max(lasers.length, CHANNELS) }, (_, channel) => {
    const laser = lasers[channel % lasers.length];
    const microseconds = model.channelMicroseconds(channel, firingMicroseconds);
    const hasNearValues = laser.distanceX !== 0 || laser.distanceY !== 0;
    return {
      LEVEL: model.metresPerUnit * Math.cos(laser.elevation),
      RISE: model.metresPerUnit * Math.sin(laser.elevation),
      HEADING: MARGIN + 0.5 - (100 * laser.rotation) / RADIANS_PER_DEGREE,
      SHARE_OF_STEP: microseconds / firingMicroseconds,
      SECONDS: microseconds * 1e-6,
      RING: byElevation.indexOf(laser),
      LIFT: laser.verticalOffset,
      DISTANCE: laser.distance,
      NEARER_X: hasNearValues ? laser.distanceX - laser.distance : 0,
      NEARER_Y: hasNearValues ? laser.distanceY - laser.distance : 0,
      SIDEWAYS: laser.horizontalOffset,
      FOCUS: (1 - laser.focalDistance / FULL_METRES) ** 2,
      SLOPE: 256 * laser.focalSlope,
      LEAST: laser.minIntensity,
      MOST: laser.maxIntensity,
    };
  });
  return TABLE.pack(rows);
}
