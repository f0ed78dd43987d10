import { inverse, Matrix } from 'ml-matrix';
import { add, dot, norm, scale, type Vector3 } from '../../core/pose.js';

/** How fast an odometry's attitude goes wrong. */
export interface TiltNoise {
  /** In rad per √s. */
  walk: number;
  /** The standard deviation of a steady drift, in rad/s. */
  drift: number;
}

/** The mean specific force over a stretch of time, less the vehicle's acceleration, in the odometry frame. */
export interface GravityReading {
  up: Vector3;
  sigma: number;
  seconds: number;
  /** The mean of the rotations from the vehicle's axes, as 3 rows. */
  rotation: number[][];
}

const [UP, BIAS, DRIFT, TILT, SIZE] = [0, 3, 6, 9, 12];
/** In m/s². */
const UNKNOWN_UP = 10;
const ACCELEROMETER_BIAS = 0.2;
/** Biases take a random walk: by their initial error in this time. */
const BIAS_WALK_SECONDS = 600;
/** The squared Mahalanobis distance past which a reading counts for less. */
const GATE = 16;

const skew = ([x, y, z]: Vector3): number[][] => [
  [0, -z, y],
  [z, 0, -x],
  [-y, x, 0],
];
const blocks = (variances: number[]): Matrix => Matrix.diag(variances.flatMap((one) => [one, one, one]));

/**
 * An error-state Kalman filter of gravity's reaction in the odometry frame, the accelerometer's bias, the drift of
 * the attitude, and the tilt that it has caused. The model of a reading is `up + R bias + up × tilt`.
 */
export class TiltFilter {
  readonly #noise: TiltNoise;
  #mean = Matrix.zeros(SIZE, 1);
  #covariance: Matrix;
  #hasStarted = false;

  constructor(noise: TiltNoise) {
    this.#noise = noise;
    this.#covariance = blocks([UNKNOWN_UP ** 2, ACCELEROMETER_BIAS ** 2, noise.drift ** 2, 0]);
  }

  /** For a time in which the attitude was not measured. */
  addTiltVariance(variance: number): void {
    if (this.#hasStarted) this.#covariance.add(blocks([0, 0, 0, variance]));
  }

  /** Returns the rotation vector that levels the pose. It has no part about the vertical. */
  update(reading: GravityReading): Vector3 {
    if (!this.#hasStarted) this.#mean.setSubMatrix(Matrix.columnVector(reading.up), UP, 0);
    this.#hasStarted = true;
    this.#predict(reading);

    const jacobian = Matrix.eye(3, SIZE)
      .setSubMatrix(reading.rotation, 0, BIAS)
      .setSubMatrix(skew(this.#part(UP)), 0, TILT);
    const innovation = Matrix.columnVector(reading.up).sub(jacobian.mmul(this.#mean));
    const crossCovariance = this.#covariance.mmul(jacobian.transpose());
    const information = inverse(jacobian.mmul(crossCovariance).add(Matrix.eye(3, 3, reading.sigma ** 2)));
    const distance = innovation.transpose().mmul(information).mmul(innovation).get(0, 0);
    const gain = crossCovariance.mmul(information).div(Math.max(distance / GATE, 1));
    this.#mean.add(gain.mmul(innovation));
    const updated = this.#covariance.sub(gain.mmul(crossCovariance.transpose()));
    this.#covariance = updated.transpose().add(updated).div(2);

    const tilt = this.#part(TILT);
    this.#mean.setSubMatrix(Matrix.zeros(3, 1), TILT, 0);
    const vertical = this.#vertical();
    return add(tilt, vertical, -dot(tilt, vertical));
  }

  #predict({ rotation, seconds }: GravityReading): void {
    // A turn about the vertical is not observable, so it is kept out of the state.
    const vertical = Matrix.columnVector(this.#vertical());
    const level = Matrix.eye(3).sub(vertical.mmul(vertical.transpose()));
    const transition = Matrix.eye(SIZE)
      .setSubMatrix(level, TILT, TILT)
      .setSubMatrix(level.mmul(new Matrix(rotation)).mul(seconds), TILT, DRIFT);
    const { walk, drift } = this.#noise;
    const walks = [0, ACCELEROMETER_BIAS ** 2 / BIAS_WALK_SECONDS, drift ** 2 / BIAS_WALK_SECONDS, walk ** 2];
    this.#mean = transition.mmul(this.#mean);
    this.#covariance = transition
      .mmul(this.#covariance)
      .mmul(transition.transpose())
      .add(blocks(walks).mul(seconds));
  }

  #part(at: number): Vector3 {
    return this.#mean.to1DArray().slice(at, at + 3) as Vector3;
  }

  #vertical(): Vector3 {
    const up = this.#part(UP);
    return scale(up, 1 / norm(up));
  }
}
