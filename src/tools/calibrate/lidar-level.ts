import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import type { Level } from '../../pipeline/engine/types.js';
import { type Estimate, withJackknife } from './estimate.js';

export interface LidarLevel {
  height: Estimate;
  roll: Estimate;
  pitch: Estimate;
}

/**
 * The least standard deviations of height, roll and pitch. No length of drive averages out the road's camber
 * or the lasers' own offsets.
 */
const FLOORS = [0.01, 0.1 * RADIANS_PER_DEGREE, 0.1 * RADIANS_PER_DEGREE];

/** The mean of the middle half, which passes over scans where a roof or a ramp was taken for the ground. */
function trimmedMean(values: number[]): number {
  const cut = Math.floor(values.length / 4);
  const middle = values.toSorted((a, b) => a - b).slice(cut, values.length - cut);
  return middle.reduce((sum, value) => sum + value, 0) / middle.length;
}

export function fitLidarLevel(levels: Level[]): LidarLevel {
  const rows = levels.map(({ height, roll, pitch }) => [height, roll, pitch]);
  const [height, roll, pitch] = withJackknife(rows, (some) =>
    FLOORS.map((sigma, i) => ({ value: trimmedMean(some.map((row) => row[i])), sigma })),
  );
  return { height, roll, pitch };
}
