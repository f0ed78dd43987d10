import type { Measurement } from '../../core/measurement.js';
import {
  add,
  compose,
  cross,
  dot,
  IDENTITY,
  type Mount,
  norm,
  normalised,
  type Pose,
  poseOfMount,
  quaternionOf,
  rotate,
  STANDARD_GRAVITY,
  scale,
  type Vector3,
} from '../../core/pose.js';
import type { Motion, TimedMotion } from '../engine/types.js';
import { transformMotion } from '../odometry-frame.js';
import { GravityWindow } from './gravity-window.js';
import { type GravityReading, TiltFilter, type TiltNoise } from './tilt-filter.js';

export interface LevellerOptions {
  /** Without it the attitude comes from a lidar. */
  gyroBias?: number;
  /** The vehicle's z points up, within a right angle. */
  isUpright: boolean;
  /** Without an accelerometer, a tilt that the gyro's errors explain is taken for one of them. */
  assumesLevelFloor?: boolean;
  warn(code: string, message: string): void;
}

const LIDAR_NOISE: TiltNoise = { walk: 0.001, drift: 0.001 };
/** In rad per √s: of an attitude that a gyro carries, and of one that is only predicted. */
const GYRO_WALK = 0.003;
const UNMEASURED_WALK = 0.05;
const MAX_UNMEASURED_SECONDS = 10;
/** The share by which a reading may differ from gravity. */
const GRAVITY_TOLERANCE = 0.25;
const MISREADINGS_TO_WARN = 3;
/** In radians. A steeper tilt is a slope. */
const MAX_FLOOR_TILT = 0.05;
/** How far a gyro's axes may be tipped, in radians. So much of each turn reads as roll and pitch. */
const GYRO_MISALIGNMENT = 0.1;
const FRESH_SECONDS = 2;
const UP: Vector3 = [0, 0, 1];

/**
 * Keeps roll and pitch from drifting, and with them the height. Each correction turns the odometry frame about the
 * vehicle, so the position does not jump. The frame keeps the tilt that it started with.
 */
export class Leveller {
  options: LevellerOptions;
  #accelerometer: { id: string; window: GravityWindow; filter: TiltFilter; lastTime: number } | undefined;
  #levelFromOdom = IDENTITY;
  #lastTime: number | undefined;
  #lastReadingTime = Number.NEGATIVE_INFINITY;
  /** In a row. */
  #misreadings = 0;

  constructor(options: LevellerOptions) {
    this.options = options;
  }

  /** Of several accelerometers, one is used for as long as it sends. */
  addAcceleration(id: string, mount: Mount | undefined, sample: Measurement): void {
    const { gyroBias } = this.options;
    const used = this.#accelerometer;
    if (used && used.id !== id && Math.abs(sample.time - used.lastTime) < FRESH_SECONDS) return;
    if (used?.id !== id) {
      const filter = new TiltFilter(
        gyroBias === undefined ? LIDAR_NOISE : { walk: GYRO_WALK, drift: gyroBias },
      );
      this.#accelerometer = { id, window: new GravityWindow(poseOfMount(mount)), filter, lastTime: 0 };
    }
    if (!this.#accelerometer) return;
    this.#accelerometer.lastTime = sample.time;
    this.#accelerometer.window.addSample(sample);
  }

  /** Takes the newest motion, as it is before `place`. */
  observe(motion: TimedMotion): void {
    const seconds = Math.max(motion.time - (this.#lastTime ?? motion.time), 0);
    this.#lastTime = motion.time;
    const pose = compose(this.#levelFromOdom, motion.pose);
    const { window, filter } = this.#accelerometer ?? {};
    if (!motion.valid)
      filter?.addTiltVariance(UNMEASURED_WALK ** 2 * Math.min(seconds, MAX_UNMEASURED_SECONDS));
    const reading = window?.addMotion(motion, this.#levelFromOdom);
    if (filter && reading && this.#isGravity(reading, pose)) {
      this.#lastReadingTime = motion.time;
      this.#turn(filter.update(reading), pose);
    } else if (this.options.assumesLevelFloor && motion.time - this.#lastReadingTime > FRESH_SECONDS) {
      this.#pullToFloor(pose, motion.velocity.angular[2], seconds);
    }
  }

  place<Given extends Motion>(motion: Given): Given {
    return transformMotion(this.#levelFromOdom, motion);
  }

  #isGravity({ up }: GravityReading, { orientation }: Pose): boolean {
    const upwards = dot(up, rotate(orientation, UP));
    const size = this.options.isUpright && upwards < 0 ? upwards : norm(up);
    const isGravity = Math.abs(size / STANDARD_GRAVITY - 1) < GRAVITY_TOLERANCE;
    this.#misreadings = isGravity ? 0 : this.#misreadings + 1;
    if (this.#misreadings >= MISREADINGS_TO_WARN) {
      this.options.warn(
        'not-gravity',
        `expected the accelerometer to show gravity as 9.8 m/s² upwards, got ${size.toFixed(1)}. It is left out. Check its unit and its axes.`,
      );
    }
    return isGravity;
  }

  #pullToFloor(pose: Pose, yawRate: number, seconds: number): void {
    const tilt = cross(rotate(pose.orientation, UP), UP);
    const explained = ((this.options.gyroBias ?? 0) + GYRO_MISALIGNMENT * Math.abs(yawRate)) * seconds;
    if (norm(tilt) > 0 && norm(tilt) < MAX_FLOOR_TILT)
      this.#turn(scale(tilt, Math.min(explained / norm(tilt), 1)), pose);
  }

  #turn(rotation: Vector3, { position: pivot }: Pose): void {
    const orientation = quaternionOf(rotation);
    const turned = compose(
      { position: add(pivot, rotate(orientation, pivot), -1), orientation },
      this.#levelFromOdom,
    );
    this.#levelFromOdom = { ...turned, orientation: normalised(turned.orientation) };
  }
}
