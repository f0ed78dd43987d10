import {
  compose,
  IDENTITY,
  invert,
  type Pose,
  poseFromMount,
  rotate,
  scale,
  type Vector3,
} from '../core/pose.js';
import type { Motion } from './engine/types.js';

/** Across more than this, a velocity says nothing. */
const MAX_PREDICTED_SECONDS = 1;

function predict({ pose, velocity }: Motion, seconds: number): Pose {
  const held = Math.abs(seconds) < MAX_PREDICTED_SECONDS ? seconds : 0;
  return compose(pose, poseFromMount([...scale(velocity.linear, held), ...scale(velocity.angular, held)]));
}

/** R C Rᵀ for a 6 x 6 covariance, with the rotation applied to both halves. */
function rotateCovariance({ orientation }: Pose, covariance: number[]): number[] {
  const rotateRowsAndTranspose = (matrix: number[]): number[] => {
    const result: number[] = Array(36);
    for (let at = 0; at < 36; at += 3) {
      const rotated = rotate(orientation, matrix.slice(at, at + 3) as Vector3);
      for (let axis = 0; axis < 3; axis++) result[6 * ((at % 6) + axis) + Math.floor(at / 6)] = rotated[axis];
    }
    return result;
  };
  return rotateRowsAndTranspose(rotateRowsAndTranspose(covariance));
}

/** The same motion in another fixed frame. */
export function transformMotion<Given extends Motion>(newFromOld: Pose, motion: Given): Given {
  if (newFromOld === IDENTITY) return motion;
  const covariance = rotateCovariance(newFromOld, motion.pose.covariance);
  return { ...motion, pose: { ...compose(newFromOld, motion.pose), covariance } };
}

/** Keeps poses in one odometry frame (REP 105), although whatever estimates them may start again from zero. */
export class OdometryFrame {
  /** Undefined while it waits for the next pose to rebase on. */
  #odomFromStart: Pose | undefined = IDENTITY;
  #last: { motion: Motion; time: number } | undefined;

  /** The next pose is put where the last velocity leads, and the later ones follow it. */
  rebaseOnNextPose(): void {
    this.#odomFromStart = undefined;
  }

  place<Given extends Motion>(motion: Given, time: number): Given {
    const last = this.#last;
    this.#odomFromStart ??= last
      ? compose(predict(last.motion, time - last.time), invert(motion.pose))
      : IDENTITY;
    const placed = transformMotion(this.#odomFromStart, motion);
    this.#last = { motion: placed, time };
    return placed;
  }
}
