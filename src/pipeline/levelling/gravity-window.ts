import type { Measurement } from '../../core/measurement.js';
import {
  add,
  compose,
  norm,
  type Pose,
  rotate,
  scale,
  toMatrixRows,
  type Vector3,
  velocityOfPoint,
} from '../../core/pose.js';
import { alongTimes } from '../../core/pose-series.js';
import type { TimedMotion } from '../engine/types.js';
import type { GravityReading } from './tilt-filter.js';

/** Over this time, the noise of two velocities is a small acceleration. */
const WINDOW_SECONDS = 0.5;
/** Nothing older is kept, as when one of the two streams has ended. */
const KEPT_SECONDS = 2;
const MAX_GAP_SECONDS = 0.25;
/** In m/s², and as a share of the acceleration: the errors of scale and timing. */
const NOISE_FLOOR = 0.1;
const NOISE_SHARE = 0.1;

const mean = (vectors: Vector3[]): Vector3 =>
  vectors.reduce((sum, one) => add(sum, one, 1 / vectors.length), [0, 0, 0]);

/** Pairs an accelerometer's samples with the motion of the same time, to take the vehicle's acceleration out. */
export class GravityWindow {
  readonly #mount: Pose;
  #samples: Measurement[] = [];
  #motions: TimedMotion[] = [];

  constructor(mount: Pose) {
    this.#mount = mount;
  }

  addSample(sample: Measurement): void {
    const samples = this.#samples;
    samples.push(sample);
    while (Math.abs(sample.time - samples[0].time) > KEPT_SECONDS) samples.shift();
  }

  /** Returns a reading if this completes one. It is in the frame of `levelFromOdom`. */
  addMotion(motion: TimedMotion, levelFromOdom: Pose): GravityReading | undefined {
    const kept = this.#motions.filter(({ time }) => time < motion.time && motion.time - time < KEPT_SECONDS);
    this.#motions = motion.valid ? [...kept, motion] : [];
    const sampledUntil = (this.#samples.at(-1)?.time ?? Number.NEGATIVE_INFINITY) + MAX_GAP_SECONDS / 10;
    const covered = this.#motions.filter(({ time }) => time <= sampledUntil);
    if (covered.length < 2 || covered[covered.length - 1].time - covered[0].time < WINDOW_SECONDS)
      return undefined;
    this.#motions = this.#motions.slice(covered.length - 1);
    return this.#read(
      covered.map((one) => ({ ...one, pose: { ...one.pose, ...compose(levelFromOdom, one.pose) } })),
    );
  }

  #read(motions: TimedMotion[]): GravityReading | undefined {
    const ends = [motions[0], motions[motions.length - 1]];
    const [from, to] = ends.map(({ time }) => time);
    const samples = this.#samples.filter(({ time }) => time > from && time <= to);
    const times = [from, ...samples.map(({ time }) => time), to];
    if (times.some((time, i) => i > 0 && time - times[i - 1] > MAX_GAP_SECONDS)) return undefined;

    const poses = motions.map(({ pose }) => pose);
    const poseAt = alongTimes(poses, (row) => motions[row].time);
    const forces = samples.map(({ time, values }) =>
      rotate(compose(poseAt(time) ?? poses[0], this.#mount).orientation, values as Vector3),
    );
    const [before, after] = ends.map(({ pose, velocity }) =>
      rotate(pose.orientation, velocityOfPoint(velocity, this.#mount.position)),
    );
    const seconds = to - from;
    const acceleration = scale(add(after, before, -1), 1 / seconds);
    const force = mean(forces);

    const vibration =
      forces.reduce((sum, one) => sum + norm(add(one, force, -1)) ** 2, 0) / forces.length ** 2;
    const ofVelocities =
      ends.reduce((sum, { velocity: { covariance: c } }) => sum + c[0] + c[7], 0) / seconds ** 2;
    const sigma = Math.sqrt(
      NOISE_FLOOR ** 2 + (NOISE_SHARE * norm(acceleration)) ** 2 + vibration + ofVelocities,
    );
    const matrices = poses.map(toMatrixRows);
    const rotation = [0, 4, 8].map((at) => mean(matrices.map((rows) => rows.slice(at, at + 3) as Vector3)));
    return { up: add(force, acceleration, -1), sigma, seconds, rotation };
  }
}
