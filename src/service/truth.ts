import { between, compose, invert, type Pose, rotationVector, scale, type Vector3 } from '../core/pose.js';
import type { StampedPose } from './trajectory.js';

/** The vehicle's true pose in any fixed frame, where it is known. */
export type TruePoseAt = (time: number) => Pose | undefined;

const HALF_STEP_SECONDS = 0.05;

/** A true trajectory, aligned with the estimate at the estimate's first valid pose. */
export class Truth {
  readonly #truePoseAt: TruePoseAt;
  #odomFromWorld: Pose | undefined;

  constructor(truePoseAt: TruePoseAt) {
    this.#truePoseAt = truePoseAt;
  }

  /** Aligns the truth with `estimate`. Only the first call at a time that the truth covers has an effect. */
  meet(time: number, estimate: Pose): void {
    const truth = this.#odomFromWorld ? undefined : this.#truePoseAt(time);
    if (truth) this.#odomFromWorld = compose(estimate, invert(truth));
  }

  poseAt(time: number): StampedPose | undefined {
    const truth = this.#truePoseAt(time);
    return truth && this.#odomFromWorld && { time, ...compose(this.#odomFromWorld, truth) };
  }

  velocityAt(time: number): { linear: Vector3; angular: Vector3 } | undefined {
    const [from, to] = [-HALF_STEP_SECONDS, HALF_STEP_SECONDS].map((step) => this.#truePoseAt(time + step));
    if (!from || !to) return undefined;
    const { position, orientation } = between(from, to);
    const perSecond = 1 / (2 * HALF_STEP_SECONDS);
    return { linear: scale(position, perSecond), angular: scale(rotationVector(orientation), perSecond) };
  }
}
