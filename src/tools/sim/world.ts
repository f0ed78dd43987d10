import type { Mount, Pose } from '../../core/pose.js';
import type { Triangle } from './shapes.js';

/** What a simulated lidar needs to know. Times count from 0. */
export interface World {
  readonly seed: number;
  /** The pose of the ground under the rear axle, or of a sensor with this mount. */
  poseAt(time: number, mount?: Mount): Pose;
  /** What lies within about `range` of the car. */
  surfacesAt(time: number, range: number): Triangle[];
}
