import type { Mount, Pose } from '../core/pose.js';
import type { Triangle } from './shapes.js';

/** What a simulated lidar needs to know. Times count from 0. */
export interface World {
  readonly seed: number;
  /** Of the ground under the rear axle, or of a sensor on the car. */
  poseAt(time: number, mount?: Mount): Pose;
  /** What lies within about `range` of the car. */
  surfacesAt(time: number, range: number): Triangle[];
}
